"""Advice for somebody who checks a drive once and finds it at `watch`, where no alert asks for anything."""

from collections.abc import Iterable

_USUAL = (
    "Nothing is urgent. Keep a backup of {drive}, and check again in a week to see whether it gets worse."
)
_BY_CAUSE = {
    "heat": "Check the fans and the airflow around {drive}.",
    "link": "Reseat or replace the cable of {drive}.",
    "environment": "Check the enclosure, the power and the air around {drive}.",
    "wear": "Plan a replacement for {drive}, which is wearing out.",
    "firmware": "Ask the maker of {drive} for newer firmware.",
    "unwatched": "Keep a backup of {drive}, since nothing is known of its health.",
}


def watch_advice(causes: Iterable[str], drive: str) -> str:
    steps = dict.fromkeys(_BY_CAUSE.get(cause, _USUAL) for cause in causes)
    return " ".join(step.replace("{drive}", drive) for step in steps)
