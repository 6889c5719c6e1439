"""Shorthands for reading an invented report."""

import json

from smartwatchd.collect.reports.report import read_report


def read(report):
    """`report` is a document, text or bytes."""
    text = json.dumps(report) if isinstance(report, dict) else report
    return read_report(text.encode() if isinstance(text, str) else text, 1000.0)


def counters(report):
    return read(report).sample.counters


def flags(report):
    return read(report).sample.flags


def without(report, *keys):
    return {key: value for key, value in report.items() if key not in keys}
