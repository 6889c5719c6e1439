"""Finds damage that a paste names outside the rows that were read, as in a retyped row or a list."""

import functools
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile

from smartwatchd.collect.reports.text.search import lines_with
from smartwatchd.model.counters import ATA_IDS

_ANY = "any"
# What people, smartctl and other tools call each counter, in lower case.
_NAMES = {
    "reallocated": r"re-?al?loc|reloc|remap|retired.block|grown|defect",
    "pending": r"(?<!im|de|us)pending",
    "offline_uncorrectable": r"off.?line.?unc|uncorrectable.sector",
    "reported_uncorrectable": r"reported.?unc|uncorr|uecc",
    "media_errors": r"media.err|integrity.err",
    "critical_warning": r"critical.warning",
    _ANY: r"(?:bad|unreadable|unstable|weak).?(?:sector|block)",
}
_BY_ID = {str(ATA_IDS[counter]): counter for counter in _NAMES if counter in ATA_IDS}
_MENTION = re.compile(
    "|".join(f"({name})" for name in _NAMES.values())
    + rf"|\b(?:smart|attr[a-z]{{0,7}}|(?<!device )id)[ _#:]{{1,3}}0?({'|'.join(_BY_ID)})(?![0-9])"
)
# Each mention holds one of these.
_WORDS = (
    *("aloc", "alloc", "reloc", "remap", "retired", "grown", "defect"),
    *("pending", "unc", "uecc", "media", "integrity"),
    *("critical", "bad", "unreadable", "unstable", "weak", "187", "197", "198", "05", " 5", "_5", "#5", ":5"),
)
_UNIT = r"year|yr|month|week|day|hour|hr|min|time|pass|drive|disk|rpm|[kmgt]i?b\b|[hc]\b|°"
_DATE_OR_TIME = re.compile(r"\b[0-9]{1,4}(?:([/-])[0-9]{1,2}\1[0-9]{1,4}|(?::[0-9]{2}){1,2})\b")
# Tools for Windows print a raw value as twelve digits, with no prefix.
_HEXADECIMAL = re.compile(r"0x[0-9a-f]{1,16}|0000[0-9a-f]{8}\b")
# A number that stands alone, and is no age or size.
_COUNT = (
    r"(?<![\w.])(?<![0-9],)"
    rf"(?>{_HEXADECIMAL.pattern}|[0-9]{{1,20}}(?:\.[0-9]k\b|(?:[,.'][0-9]{{3}}){{0,6}}))"
    rf"(?!\.[0-9]| ?(?:{_UNIT}))"
)
_NUMBER = re.compile(_COUNT)
_JUST_BEFORE = re.compile(rf"({_COUNT}) (?:(?!no )[a-z]+ ){{0,6}}\S*$")
# A value may have a line of its own, after a short label or the end of one that a terminal cut.
# Below the headings of a table, a line has nothing but values, or rules.
_VALUE_LINE = re.compile(r"\W*(?:[a-z_ ]{1,12}[:=] ?|raw |value )?[0-9]\S*|[\W0-9]+")
# The lines of smartctl's own logs that use these words.
_OWN_LINE = re.compile(
    r"(?:[0-9] )?0x[0-9a-f]{2,4} |(?:read )?(?:pending defects log|defect list)"
    r"|grown defect(?:s during| list length)|(?:gp|smart|gp/s) log at address"
)
_FARM_LINE = re.compile(r"[\w #()/.-]+: \S+")


@functools.lru_cache(1024)
def counter_named(name: str) -> str:
    """The counter of damage that an attribute's name stands for, if any."""
    mention = _MENTION.search(name.lower())
    return _counter(mention) if mention else ""


def numbers_in(text: str) -> list[int]:
    return [
        int(one, 16) if _HEXADECIMAL.fullmatch(one) else int(re.sub(r"\D", "", one))
        for one in _NUMBER.findall(_DATE_OR_TIME.sub(" ", text.lower()))
    ]


def lines_naming_damage(lines: Sequence[str], read: Mapping[str, int]) -> Iterator[str]:
    """Those that give a counter a higher number than the one that was read."""
    text = "\n".join(lines).lower()
    farm_log_start = min(lines_with(text, ["farm log p"]), default=len(lines))
    for place in lines_with(text, _WORDS):
        line = lines[place].lower()
        if _OWN_LINE.match(line) or (place > farm_log_start and _FARM_LINE.fullmatch(line)):
            continue
        line = _DATE_OR_TIME.sub("then", line)
        if not (mentions := list(_MENTION.finditer(line))):
            continue
        counters = set(map(_counter, mentions))
        before = _JUST_BEFORE.search(line, 0, mentions[0].start())
        numbers = numbers_in(f"{before[1] if before else ''} {line[mentions[0].end() :]}")
        for id, counter in _BY_ID.items():
            if counter in counters and int(id) in numbers and _stands_as_id(id, line):
                numbers.remove(int(id))
        below = takewhile(_VALUE_LINE.fullmatch, map(str.lower, lines[place + 1 : place + 6]))
        known = sum(read.values()) if _ANY in counters else max(read.get(one, 0) for one in counters)
        if max(numbers or numbers_in(" ".join(below)), default=0) > known:
            yield lines[place]


def _counter(mention: re.Match[str]) -> str:
    group = mention.lastindex or 0
    return _BY_ID[mention[group]] if group > len(_NAMES) else list(_NAMES)[group - 1]


def _stands_as_id(id: str, line: str) -> bool:
    return bool(re.search(rf"(?:[(#]|id |attribute )0?{id}\b|\b0?{id} \w+_|^\W*0?{id} .*[ =][0-9]", line))
