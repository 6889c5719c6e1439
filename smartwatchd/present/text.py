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
    for size, unit in ((DAY, "day"), (HOUR, "hour"), (MINUTE, "minute")):
        if seconds >= 2 * size or abs(seconds - size) < size / 20:
            return count(round(seconds / size), unit)
    return count(max(round(seconds), 0), "second")
