"""From format 1: each drive gains its memory."""

import contextlib
import json
import sqlite3
from typing import Any

_NOT_FROM_REPORTS = ("missing", "unreadable", "slow")
_TEST_KINDS = {"a short ": 1, "a long s": 2}
_FLAG_SOURCES = {"failed": "health", "hot": "health", "worn_out": "health"}


def migrate(connection: sqlite3.Connection) -> None:
    for drive, text in connection.execute("SELECT drive, state FROM drives").fetchall():
        with contextlib.suppress(ValueError, TypeError, KeyError):  # the reader reports a damaged row
            state = json.dumps(_with_memory(json.loads(text)))
            connection.execute("UPDATE drives SET state = ? WHERE drive = ?", (state, drive))


def _with_memory(state: dict[str, Any]) -> dict[str, Any]:
    """Format 1 had no memory, so it starts from the last sample and verdict."""
    sample = state["sample"] or {"counters": {}, "flags": {}}
    declarations, failed_tests = [], []
    for flag, text in sample["flags"].items():
        if flag == "selftest_failed" and (kind := _TEST_KINDS.get(text[:8])):
            result = text.partition("(")[2].removesuffix(")")
            failed_tests.append({"kind": kind, "passed": False, "result": result, "hours": None})
        else:
            declarations.append(
                {"flag": flag, "text": text, "sources": [_FLAG_SOURCES.get(flag, "attributes")]}
            )
    has_attributes = any(name.startswith(("smart_", "media_errors")) for name in sample["counters"])
    memory = {
        "reasons": [one for one in state["verdict"]["reasons"] if one["cause"] not in _NOT_FROM_REPORTS],
        "declarations": declarations,
        "failed_tests": failed_tests,
        "sources": ["attributes"] if has_attributes else [],
        "firmware": (state["identity"] or {}).get("firmware", ""),
    }
    # Polls that found a drive absent were counted as failed reads.
    failures = 0 if state["contact"] in ("missing", "unplugged") else state["failures"]
    return state | {"memory": memory, "failures": failures}
