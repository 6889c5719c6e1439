"""Gives format 2's reasons their keys and steps, in drives and in alerts."""

from typing import Any

Json = dict[str, Any]
ANY_KEY = "*"
_MONITOR = "smartwatchd"


def keys(cause: str, subject: str | None) -> list[tuple[str, int]]:
    """A subject held several keys apart with "|", and marked a step with "+". Format 1 had none."""
    if subject is None or cause == "failed":  # whose subjects were words from its text
        return [(ANY_KEY, 0)]
    found: dict[str, int] = {}
    for part in subject.split("|"):
        key = part.rstrip("+")
        if not (cause == "array" and key.endswith(" failed")):  # that is the array's own reason now
            found[f"attribute:{key}" if key.isdigit() else key.replace(" in peril", " at risk")] = len(
                part
            ) - len(key)
    return list(found.items())


def reasons(old: list[Json]) -> list[Json]:
    return [
        {name: value for name, value in one.items() if name != "subject"} | {"key": key, "step": step}
        for one in old
        for key, step in keys(one["cause"], one.get("subject")) or [("", 0)]
    ]


def verdict(old: Json) -> Json:
    return old | {"reasons": reasons(old["reasons"])}


def drive(old: Json) -> Json:
    selftests, memory = old.get("selftests", {}), old.get("memory", {})
    plans = {
        kind: plan
        | {"turns": {"schedule": plan["schedule"], "latest": plan["turn"], "served": plan["served"]}}
        for kind, plan in selftests.get("plans", {}).items()
    }
    declarations = [one | {"keys": _declared_keys(one)} for one in memory.get("declarations", ())]
    return old | {
        "verdict": verdict(old["verdict"]),
        "acknowledged": old["told"]["acknowledged"],
        "memory": memory | {"declarations": declarations},
        "selftests": selftests | {"plans": plans},
    }


def alert(old: Json) -> Json:
    before, state, news = old["before"], old["drive"], old["news"]
    if state:
        topic = ["drive", state["id"]]
    elif old.get("channel"):
        topic = ["channel", old["channel"]]
    else:
        topic = ["monitor", news if news == "digest" else _MONITOR]
    ended = old.get("text", "") if news == "recovered" else ""
    new = verdict(old["verdict"])
    return {
        "time": old["time"],
        "news": news,
        "topic": topic,
        "verdict": new,
        "drive": state and drive(state),
        "changes": _changes(news, before, new),
        "ended": [ended] if ended else [],
        "previous_level": before["level"],
        "first": before["first"] if before["level"] else old["time"],
        "times": before["times"],
        "text": "" if ended else old.get("text", ""),
    }


def _changes(news: str, before: Json, new: Json) -> list[Json]:
    if news == "doubled":
        text = f"bad sectors and errors {before['damage']:,} → {new['damage']:,} in all"
        return [{"cause": "damage", "level": new["reasons"][0]["level"], "text": text}]
    known = {(one["cause"], one["level"]) for one in before["heard"]}
    return [
        one for one in new["reasons"] if news == "new_reason" and (one["cause"], one["level"]) not in known
    ]


def _declared_keys(declaration: Json) -> list[str]:
    """What a silent source declared keeps the keys that people know it by."""
    if declaration["flag"] not in ("prefail", "attribute", "failed"):
        return []
    numbers = [name.split("_")[1] for name in declaration["sources"] if name.startswith("smart_")]
    return [f"attribute:{number}" for number in numbers] or [ANY_KEY]
