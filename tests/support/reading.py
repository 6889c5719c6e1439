"""Shorthands for reading an invented report."""

import json

from smartwatchd.collect.reports.document import ReportError
from smartwatchd.collect.reports.parsing import parse
from smartwatchd.collect.reports.reading import NoReading
from smartwatchd.collect.reports.report import read_document
from smartwatchd.model.state import Contact


def read(report, time=1000.0):
    """`report` is a document, text or bytes."""
    text = json.dumps(report) if isinstance(report, dict) else report
    try:
        return read_document(parse(text.encode() if isinstance(text, str) else text), time)
    except ReportError as error:
        return NoReading(Contact.UNREADABLE, str(error))


def counters(report):
    return read(report).sample.counters


def flags(report):
    return read(report).sample.flags


def without(report, *keys):
    return {key: value for key, value in report.items() if key not in keys}
