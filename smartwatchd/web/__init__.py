"""Serves metrics and pages from the latest verdicts; never runs smartctl."""
