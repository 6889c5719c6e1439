"""Enters the checks' results into each topic's reasons. Only good evidence ends a reason.

A "checked" result replaces its source's reasons. An "unknown" one can add to them, but takes none away.
A "withdrawn" one replaces them, but what it takes away has not recovered: we have only stopped looking.
A source that gives no result keeps its reasons.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from smartwatchd.model.topic import NO_TROUBLE, CheckResult, Topic, TopicState
from smartwatchd.model.verdict import Reason


def merge(
    topics: Mapping[Topic, TopicState], results: Iterable[CheckResult]
) -> tuple[dict[Topic, TopicState], set[Topic]]:
    """The topics with the results entered, and those from which a reason was withdrawn."""
    merged, withdrawn = dict(topics), set()
    for result in results:
        state = merged.get(result.topic, NO_TROUBLE)
        before = state.sources.get(result.source, ())
        after = _with_unchecked(before, result) if result.state == "unknown" else result.reasons
        if after == before:
            continue
        if result.state == "withdrawn":
            withdrawn.add(result.topic)
        sources = {**state.sources, result.source: after}
        merged[result.topic] = replace(state, sources={name: some for name, some in sources.items() if some})
    return merged, withdrawn


def _with_unchecked(before: Iterable[Reason], result: CheckResult) -> tuple[Reason, ...]:
    reasons = {(reason.cause, reason.key): reason for reason in result.reasons}
    for old in before:
        new = reasons.get((old.cause, old.key))
        if new is None or new.level < old.level:
            reasons[old.cause, old.key] = replace(
                old, text=old.text.removesuffix(result.remark) + result.remark
            )
    return tuple(reasons.values())
