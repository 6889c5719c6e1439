"""Finds every hour at which an expression of smartd's -s starts a test.

smartd matches a POSIX extended expression against "T/MM/DD/d/HH". Python's own expressions have another
syntax, and can take for ever. So this tries all such texts at once, as an array with an axis for each field.
"""

import re
import string
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

KINDS = "LSCOncr"
_FIELDS = (
    list(KINDS),
    [f"{month:02}" for month in range(1, 13)],
    [f"{day:02}" for day in range(1, 32)],
    [f"{weekday}" for weekday in range(1, 8)],
    [f"{hour:02}" for hour in range(24)],
)
_LENGTH = len("T/MM/DD/d/HH")
_DEEPEST = 50
_MOST_REPEATS = 32767
_CLASSES = {
    "digit": string.digits,
    "upper": string.ascii_uppercase,
    "lower": string.ascii_lowercase,
    "alpha": string.ascii_letters,
    "punct": string.punctuation,
    "xdigit": string.hexdigits,
    "alnum": string.ascii_letters + string.digits,
    **dict.fromkeys(("graph", "print"), string.printable),
    **dict.fromkeys(("blank", "cntrl", "space"), ""),
}

Texts = NDArray[np.bool_]
# For a start and an end, the texts in which a part of the expression matches what lies between them.
Spans = dict[tuple[int, int], Texts]
_ALL: Texts = np.array(True)
_EMPTY: Spans = {(place, place): _ALL for place in range(_LENGTH + 1)}


class UnsupportedError(Exception):
    """smartd may take the expression, but it is not understood here."""


def check_expression(expression: str) -> str:
    """Why smartd would reject it, if it would."""
    try:
        matches(expression)
    except ValueError as error:
        return str(error)
    except UnsupportedError:
        pass
    return ""


@cache
def matches(expression: str) -> Texts:
    """By kind, month, day, weekday and hour, each counted from 0. Raises ValueError or UnsupportedError."""
    whole = _Parser(expression).alternatives(0).get((0, _LENGTH), ~_ALL)
    return np.broadcast_to(whole, [len(field) for field in _FIELDS])


class _Parser:
    def __init__(self, expression: str) -> None:
        self._rest = expression
        self._groups = 0

    def alternatives(self, depth: int) -> Spans:
        if depth > _DEEPEST:
            raise UnsupportedError(f"its brackets are nested over {_DEEPEST} deep")
        self._refuse_empty(r"\|")
        spans = self._sequence(depth)
        while self._take(r"\|"):
            self._refuse_empty(r"[|)$]|\Z")
            spans = _either(spans, self._sequence(depth))
        return spans

    def _take(self, pattern: str) -> re.Match[str] | None:
        if match := re.match(pattern, self._rest, re.DOTALL):
            self._rest = self._rest[match.end() :]
        return match

    def _refuse_empty(self, sign: str) -> None:
        if self._take(sign):
            raise ValueError("a | has nothing on one side")

    def _sequence(self, depth: int) -> Spans:
        spans = _EMPTY
        while self._rest and self._rest[0] not in ("|)" if depth else "|"):
            self._refuse_empty(r"\^\|")
            if anchor := self._take(r"[$^]"):
                place = 0 if anchor[0] == "^" else _LENGTH
                spans = _then(spans, {(place, place): _ALL})
            else:
                spans = _then(spans, self._repeated(self._atom(depth)))
        return spans

    def _atom(self, depth: int) -> Spans:
        if self._take(r"\("):
            spans = self.alternatives(depth + 1)
            if not self._take(r"\)"):
                raise ValueError("a ( is not closed")
            self._groups += 1
            return spans
        if self._take(r"\)"):
            raise ValueError("a ) closes nothing")
        if self._take(r"\["):
            return self._brackets()
        if self._take(r"\."):
            return _character(lambda _: True)
        if special := self._take(r"\\[1-9wWsSbB<>`']"):
            if special[0][1].isdigit() and int(special[0][1]) > self._groups:
                raise ValueError(f"{special[0]} refers to no group")
            raise UnsupportedError(f"{special[0]} is not part of POSIX")
        if literal := self._take(r"\\.|[^*+?{\\]"):
            return _character(literal[0][-1].__eq__)
        raise ValueError("it ends in \\" if self._rest == "\\" else f"{self._rest[0]} has nothing to repeat")

    def _repeated(self, spans: Spans) -> Spans:
        while mark := self._take(r"[*+?]|\{([0-9]*)(,?)([0-9]*)\}"):
            if mark[0] in "*+?":
                least, most = int(mark[0] == "+"), 1 if mark[0] == "?" else _MOST_REPEATS
            else:
                least = int(mark[1] or 0)
                most = int(mark[3] or _MOST_REPEATS) if mark[2] else least
            if mark[0] == "{}" or not least <= most <= _MOST_REPEATS:
                raise ValueError(f"{mark[0]} is not a number of repeats")
            spans = _then(_power(spans, least), _power(_either(spans, _EMPTY), most - least))
        return spans

    def _brackets(self) -> Spans:
        negated = self._take(r"\^") is not None
        ranges = self._bracket_item()  # so the first may be a ]
        while not self._take(r"\]"):
            ranges += self._bracket_item()
        return _character(lambda one: any(first <= one <= last for first, last in ranges) != negated)

    def _bracket_item(self) -> list[tuple[str, str]]:
        if named := self._take(r"\[:(.*?):\]"):
            if named[1] not in _CLASSES:
                raise ValueError(f"{named[0]} is not a class of characters")
            return [(one, one) for one in _CLASSES[named[1]]]
        if self._take(r"(.-)?\[[.=](?=.*[.=]\])"):
            raise UnsupportedError("it names a collating element")
        if self._take(r"(.-)?\[[:.=]") or not (item := self._take(r"(.)(?:-([^\]]))?")):
            raise ValueError("a [ is not closed")
        if item[2] and (item[2] < item[1] or self._take(r"-[^\]]")):
            raise ValueError(f"the range {item[0]} has a wrong end")
        return [(item[1], item[2] or item[1])]


def _character(fits: Callable[[str], bool]) -> Spans:
    places: list[Texts] = []
    for axis, field in enumerate(_FIELDS):
        shape = [-1 if other == axis else 1 for other in range(len(_FIELDS))]
        places += [np.reshape([fits(one) for one in column], shape) for column in zip(*field, strict=True)]
        places.append(np.array(fits("/")))
    found = {(place, place + 1): texts for place, texts in enumerate(places[:_LENGTH]) if texts.any()}
    return {span: _ALL if texts.all() else texts for span, texts in found.items()}


def _either(first: Spans, second: Spans) -> Spans:
    return first | second | {span: first[span] | second[span] for span in first.keys() & second.keys()}


def _then(first: Spans, second: Spans) -> Spans:
    spans: Spans = {}
    for (start, middle), before in first.items():
        for end in range(middle, _LENGTH + 1):
            if (after := second.get((middle, end))) is not None:
                spans[start, end] = spans.get((start, end), ~_ALL) | before & after
    return spans


def _power(spans: Spans, times: int) -> Spans:
    """More repeats than the text has characters match nothing new."""
    result = _EMPTY
    for _ in range(min(times, _LENGTH + 1)):
        result = _then(result, spans)
    return result
