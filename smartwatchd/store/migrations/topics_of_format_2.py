"""Makes each topic's state from what format 2 kept for a drive, or for the host as a whole."""

import re

from smartwatchd.store.migrations.alerts_of_format_2 import ANY_KEY, Json, keys, reasons

Topics = dict[tuple[str, str], Json]
_DAMAGE = ("damage", "trend", "outlier", "media_errors")
_WARNING, _CRITICAL = 2, 3
_PROBLEMS_OF_FORMAT_1 = ("scan", "store", "loss", "settings", "web")


def drive_topic(state: Json) -> Json:
    told, standing = state["told"], state["verdict"]["reasons"]
    sources: Json = {}
    for reason in reasons(state["memory"]["reasons"]):  # the checks make the others again
        sources.setdefault(f"smart:{reason['cause']}", []).append(reason)
    if not (sources or told["level"] or told["heard"]):
        return {}
    causes = {reason["cause"] for reason in standing}
    known = [
        _known(cause, key, step, one, told, stands=one["cause"] in causes)
        for one in told["heard"]
        # Format 1's tests may have had another name for the same damage.
        for cause in (_DAMAGE if one.get("subject") is None and one["cause"] in _DAMAGE else [one["cause"]])
        for key, step in keys(cause, one.get("subject"))
    ]
    damage = max(told["damage"], state["verdict"]["damage"])  # growth from before the upgrade is no news
    counts = {"damage": {"count": damage, "since": _last_alert(told)}} if damage else {}
    silent = bool(causes & {"missing", "unreadable"})
    return {
        "sources": sources,
        "alerts": _alerts(told, told["level"], known) | {"silent": silent, "counts": counts},
    }


def host_topics(told: Json, signs: Json, drives: list[Json]) -> Topics:
    topics: Topics = {}
    for one in told.get("heard", ()):
        if one["cause"] == "monitor" and one["level"] <= told["level"]:
            topics |= _monitor_topics(one, told)
    for key, record in signs.get("arrays", {}).items():
        if record["state"]["level"] and (record["reasons"] or not record["unseen"]):
            topics["array", key] = _array_topic(key, record, told, drives)
    return topics


def event_topics(drives: list[Json]) -> Topics:
    """People knew of a hot shelf through its drives. If they are too few for an event, its end is no news."""
    topics: Topics = {}
    for cause in ("heat", "environment"):
        struck = [
            drive["told"]
            for drive in drives
            if any(one["cause"] == cause and one["level"] >= _WARNING for one in drive["verdict"]["reasons"])
        ]
        if len(struck) > 1:
            known = {"cause": cause, "key": ANY_KEY, "level": _WARNING, "event": "upgrade"}
            recipients = {who: _WARNING for told in struck for who in told.get("audience", {})}
            alerts = {"level": _WARNING, "reasons": [known], "recipients": recipients}
            topics["event", cause] = {"alerts": alerts}
    return topics


def channel_topics(outages: Json) -> Topics:
    return {
        ("channel", one["channel"]): {
            "alerts": {
                "level": _WARNING,
                "reasons": [{"cause": "monitor", "key": "", "level": _WARNING}],
                "recipients": dict.fromkeys(one["told"], _WARNING),
                "times": 1,
                **dict.fromkeys(("first", "last_news", "last_alert"), one["since"]),
            }
        }
        for one in outages.get("outages", ())
        if one["told"]
    }


def _monitor_topics(heard: Json, told: Json) -> Topics:
    subject, level = heard.get("subject"), heard["level"]
    if subject is None:  # format 1 did not say which problem it was, so the end of one is no news
        known = {"cause": "monitor", "key": ANY_KEY, "level": level, "event": "upgrade"}
        return {
            ("monitor", name): {"alerts": _alerts(told, level, [known])} for name in _PROBLEMS_OF_FORMAT_1
        }
    if heard["seen"] != told["reviewed"]:
        return {}
    source, key, name = subject, "", subject
    if subject.startswith("selftests "):
        source = "selftests"
    elif ": " in subject:  # the whole line of a setting that cannot work
        source, key = "unworkable", subject.partition(":")[0]
        name = f"{source} {key}"
    reason = {"cause": "monitor", "key": key, "level": level, "text": f"a problem of the monitor ({name})"}
    return {("monitor", name): {"sources": {source: [reason]}, "alerts": _alerts(told, level, [reason])}}


def _array_topic(key: str, record: Json, told: Json, drives: list[Json]) -> Json:
    """People knew of its trouble through the host's alerts, or through those of its drives."""
    state = record["state"]
    own = {one["text"]: one for one in record["reasons"]}
    found = [_array_reason(key, text, own.get(text)) for text in state["problems"]]
    carriers = [
        one["told"]
        for one in drives
        if any(
            reason.get("subject", "").startswith(f"{key} ") and reason["level"] >= _WARNING
            for reason in one["verdict"]["reasons"]
        )
    ]
    told_by = [*([told] if own else []), *carriers]
    if not told_by:
        return {}
    alerts = _alerts(told_by[0], state["level"], found)
    alerts["recipients"] = {who: state["level"] for one in told_by for who in one.get("audience", {})}
    alerts["acknowledged"] = all(one["acknowledged"] for one in told_by)
    in_state = [one for one in found if one["key"] in ("failed", "degraded")]
    sources = {"state": in_state, "details": [one for one in found if one not in in_state]}
    return {"sources": {name: some for name, some in sources.items() if some}, "alerts": alerts}


def _array_reason(array: str, text: str, own: Json | None) -> Json:
    """What its drives carried was kept in words alone."""
    reason = {"cause": "array", "level": _WARNING, "text": text}
    if lost := re.search(r"has lost (\d+) of its|has all its copies", text):
        return reason | {"key": "members", "step": int(lost[1] or 0)}
    if errors := re.search(r"has ([\d,]+) data error", text):
        return reason | {"key": "data", "step": len(errors[1].replace(",", "")) - 1}
    if own:
        ((key, step), *_) = keys("", own["subject"].removeprefix(f"{array} "))
        return reason | {"level": own["level"], "key": key.removeprefix("attribute:"), "step": step}
    return reason | (
        {"key": "degraded"} if text.endswith("is degraded") else {"key": "failed", "level": _CRITICAL}
    )


def _known(cause: str, key: str, step: int, heard: Json, told: Json, *, stands: bool) -> Json:
    has_ended = heard["seen"] != told["reviewed"] if told.get("reviewed") else not stands
    return {
        "cause": cause,
        "key": key,
        "level": heard["level"],
        "step": step,
        "ended": heard["seen"] if has_ended else None,
    }


def _last_alert(told: Json) -> float:
    return float(told["reviewed"] - told["waited"] if told.get("reviewed") else told["last"])


def _alerts(told: Json, level: int, known: list[Json]) -> Json:
    last = _last_alert(told)
    return {
        "level": level,
        "reasons": known,
        "relapsed": told["relapsed"],
        "last_news": min(told["first"], last),
        "last_alert": last,
        "first": told["first"],
        "times": told["times"],
        "acknowledged": told["acknowledged"],
        "recipients": {who: min(sent, level) for who, sent in told.get("audience", {}).items()},
    }
