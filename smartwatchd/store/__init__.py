"""Keeps samples, verdicts and alerts in SQLite."""
