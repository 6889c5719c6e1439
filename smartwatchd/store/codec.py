"""Turns values into JSON and back, by their type annotations and a table of each class's stored keys."""

import dataclasses
import json
import typing
from collections.abc import Mapping
from types import UnionType
from typing import Any, TypeVar

T = TypeVar("T")


class Codec:
    def __init__(self, keys: Mapping[type, str]) -> None:
        self._fields = {kind: _fields_by_key(kind, words) for kind, words in keys.items()}

    def dump(self, value: object) -> str:
        return json.dumps(value, default=self._as_object, check_circular=False, separators=(",", ":"))

    def load(self, kind: type[T], text: str) -> T:
        """Raises ValueError if `text` is not a `kind`. An absent key gets its field's default."""
        try:
            return typing.cast(T, self._build(kind, json.loads(text)))
        except (TypeError, AttributeError, KeyError, OverflowError) as error:
            raise ValueError(f"not a stored {kind.__name__}: {error}") from error

    def _as_object(self, value: Any) -> dict[str, object]:
        if isinstance(value, Mapping):
            return dict(value)
        return {key: getattr(value, name) for key, (name, _) in self._fields[type(value)].items()}

    def _build(self, kind: Any, value: Any) -> Any:
        origin, inner = typing.get_origin(kind), typing.get_args(kind)
        if origin is UnionType:
            return None if value is None else self._build(inner[0], value)
        if origin in (tuple, list):
            return origin(self._build(inner[0], item) for item in value)
        if origin in (Mapping, dict):
            return {inner[0](key): self._build(inner[1], item) for key, item in value.items()}
        if fields := self._fields.get(kind):
            return kind(
                **{
                    name: self._build(type, value[key])
                    for key, (name, type) in fields.items()
                    if key in value
                }
            )
        return kind(*value) if issubclass(kind, tuple) else kind(value)


def _fields_by_key(kind: Any, words: str) -> dict[str, tuple[str, Any]]:
    types = {field.name: field.type for field in dataclasses.fields(kind)}
    names = {word.partition("=")[0]: word.rpartition("=")[2] for word in words.split()}
    if unmatched := types.keys() ^ set(names.values()):  # or a field would be lost in silence
        raise TypeError(f"store/records.py and {kind.__name__} disagree about {', '.join(sorted(unmatched))}")
    return {key: (name, types[name]) for key, name in names.items()}
