"""Readers of single values. Each raises ValueError with what it expected."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Final, Literal, NamedTuple, TypeVar

from smartwatchd.config.calendar import Schedule, read_schedule
from smartwatchd.model.units import DAY, HOUR, MINUTE
from smartwatchd.model.verdict import Level

T = TypeVar("T")
OWN: Final = "own"  # in a drive's entry: what [limits] says does not apply to it
_UNITS = {"s": 1, "m": MINUTE, "h": HOUR, "d": DAY}


@dataclass(frozen=True)
class Endpoint:
    host: str
    port: int


class RecoveryLimit(NamedTuple):
    """In tenths of a second, as a drive takes them; 0 is no limit."""

    read: int
    write: int


def quoted(value: object) -> str:
    """As it is written in the settings."""
    return json.dumps(value, ensure_ascii=False, default=str)


def text(value: object) -> str:
    if not isinstance(value, str) or re.search(r"[\x00-\x1f\x7f-\x9f]", value):
        raise ValueError("one line of text in quotes")
    if "\N{REPLACEMENT CHARACTER}" in value:
        raise ValueError("text saved as UTF-8")
    return value


def word(value: object) -> str:
    if not text(value).strip():
        raise ValueError("text that is not empty")
    return text(value)


def switch(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError("true or false")
    return value


def path(value: object) -> Path:
    return Path(word(value))


def whole(lowest: int, highest: int) -> Callable[[object], int]:
    def read(value: object) -> int:
        if type(value) is not int or not lowest <= value <= highest:
            raise ValueError(f"a whole number from {lowest} to {highest}")
        return value

    return read


def one_of(*choices: str) -> Callable[[object], str]:
    def read(value: object) -> str:
        if not isinstance(value, str) or value.lower() not in choices:
            raise ValueError("one of " + ", ".join(f'"{choice}"' for choice in choices))
        return value.lower()

    return read


def list_of(read_one: Callable[[object], T]) -> Callable[[object], tuple[T, ...]]:
    def read(value: object) -> tuple[T, ...]:
        return tuple(read_one(item) for item in (value if isinstance(value, list) else [value]))

    return read


def level(value: object) -> Level:
    return Level[one_of("watch", "warning", "critical")(value).upper()]


def duration(value: object) -> float:
    match = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([smhd])\s*", value) if isinstance(value, str) else None
    seconds = float(match[1]) * _UNITS[match[2]] if match else 0
    if not 1 <= seconds <= 365 * DAY:
        raise ValueError('a duration from "1s" to "365d", such as "30m" (s, m, h or d)')
    return seconds


def recovery_limit(value: object) -> RecoveryLimit:
    times = list(map(str, value if isinstance(value, list) else [value, value]))
    if len(times) != 2 or not all(re.fullmatch(r"off|[0-9]{1,2}(\.[0-9])?s", one) for one in times):
        raise ValueError(
            'a time up to "99.9s", or "off", or one each for reads and writes, as in ["7s", "10s"]'
        )
    return RecoveryLimit(*(0 if one == "off" else round(float(one[:-1]) * 10) for one in times))


def or_own(read: Callable[[object], T]) -> Callable[[object], T | Literal["own"]]:
    return lambda value: OWN if value == OWN else read(value)


def mail_address(value: object) -> str:
    pattern = r"[\w.!#$%&'*+/=?^`{|}~-]+(@[\w.-]+)?"
    if not isinstance(value, str) or not re.fullmatch(pattern, value):
        raise ValueError('one mail address, such as "ops@example.org"')
    return value


def endpoint(value: object) -> Endpoint | None:
    if value == "":
        return None
    match = re.fullmatch(r"(?:\[([\w:.%]+)\]|([\w.-]*)):(\d{1,5})", value) if isinstance(value, str) else None
    if not match or int(match[3]) > 65535:
        raise ValueError('an address and a port, such as "127.0.0.1:9633" or "[::1]:9633", or "" for off')
    return Endpoint(match[1] or match[2] or "0.0.0.0", int(match[3]))


def schedule(value: object) -> Schedule | None:
    return None if value in ("", []) else read_schedule(value)


def schedule_or_never(value: object) -> Schedule | Literal["never"] | None:
    return "never" if str(value).strip().lower() == "never" else schedule(value)


def groups(value: object) -> tuple[tuple[str, ...], ...]:
    if not isinstance(value, list) or not all(isinstance(one, list) and len(one) > 1 for one in value):
        raise ValueError('lists of two or more disks, such as [["sdb", "sdc"]]')
    return tuple(list_of(word)(one) for one in value)
