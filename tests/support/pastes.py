"""Reads a paste as `check` does."""

from smartwatchd.collect.reports.parsing import parse_all
from smartwatchd.collect.reports.report import read_document

ROW = "197 Current_Pending_Sector  0x0012   100   100   000    Old_age   Always       -       24"


def samples(text):
    found = parse_all(text.encode())
    assert [(report.problem, report.unread) for report in found] == [("", ())] * len(found)
    return [read_document(report.document, 0).sample for report in found]
