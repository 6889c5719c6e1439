"""Dataclasses as JSON and back. Their field names are part of the database's format."""

import dataclasses
import json
import typing
from collections.abc import Mapping
from functools import cache
from types import UnionType
from typing import Any, TypeVar

T = TypeVar("T")
_STORED_AS = {"key": "subject"}


def dump(value: object) -> str:
    return json.dumps(value, default=_as_dict, check_circular=False, separators=(",", ":"))


def load(kind: type[T], text: str) -> T:
    """Raises ValueError if `text` is not a `kind`. An absent field gets its default."""
    try:
        return typing.cast(T, _build(kind, json.loads(text)))
    except (TypeError, AttributeError, KeyError) as error:
        raise ValueError(f"not a stored {kind.__name__}: {error}") from error


def _as_dict(value: Any) -> dict[str, object]:
    if not hasattr(value, "__dataclass_fields__"):
        return dict(value)
    return {_STORED_AS.get(name, name): getattr(value, name) for name in _fields(value.__class__)}


@cache
def _fields(kind: Any) -> dict[str, Any]:
    return {field.name: field.type for field in dataclasses.fields(kind)}


def _build(kind: Any, value: Any) -> Any:
    origin, inner = typing.get_origin(kind), typing.get_args(kind)
    if origin is UnionType:
        return None if value is None else _build(inner[0], value)
    if origin is tuple:
        return tuple(_build(inner[0], item) for item in value)
    if origin is Mapping:
        return {inner[0](key): _build(inner[1], item) for key, item in value.items()}
    if dataclasses.is_dataclass(kind):
        make: Any = kind
        kinds = _fields(make)
        value = {"key": value.get("subject", ""), **value}
        return make(**{name: _build(kinds[name], item) for name, item in value.items() if name in kinds})
    return kind(value)
