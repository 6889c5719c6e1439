"""Turns text and numbers into something safe and plain to read."""

from smartwatchd.model.units import DAY, HOUR, MINUTE


def printable(text: str) -> str:
    """One line that cannot drive a terminal or forge a log entry: control characters are spelt out."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def count(number: int, noun: str) -> str:
    """For example "1 drive" or "1,200 drives"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def span(seconds: float) -> str:
    """A length of time in its largest fitting unit, such as "90 minutes" or "3 days"."""
    for length, unit in ((DAY, "day"), (HOUR, "hour"), (MINUTE, "minute")):
        if seconds >= 2 * length or abs(seconds - length) < length / 20:
            return count(round(seconds / length), unit)
    return count(max(round(seconds), 0), "second")


def size(number: int) -> str:
    """Bytes in the decimal units that drives are sold by, such as "4.0 TB" or "512 GB"."""
    amount = float(number)
    for unit in ("B", "kB", "MB", "GB", "TB", "PB"):
        if amount < 999.5:
            return f"{amount:.{int(amount < 9.95 and unit != 'B')}f} {unit}"
        amount /= 1000
    return f"{amount:.2g} EB"


def age(hours: int) -> str:
    """A drive's time in use, in a few characters, such as "2.4y", "40d" or "9h"."""
    if hours >= 365 * 24:
        return f"{hours / (365.25 * 24):.1f}y"
    return f"{hours // 24}d" if hours >= 48 else f"{hours}h"


def ago(seconds: float | None) -> str:
    return "never" if seconds is None else f"{span(seconds)} ago"
