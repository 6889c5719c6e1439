"""Joins the settings files, and checks them against the schema."""

import contextlib
import dataclasses
import difflib
from collections.abc import Iterator, Mapping
from typing import Any

from smartwatchd.config.environment import PREFIX, Variable, variables, with_variables
from smartwatchd.config.file import read_tables
from smartwatchd.config.schema import Settings
from smartwatchd.model.errors import UserError


def load_settings(given: str | None) -> Settings:
    files = read_tables(given)
    name, *drop_ins = files
    contents = with_variables(_joined(files) if drop_ins else files[name])
    try:
        return settings_from(contents)
    except UserError as error:
        source = f"{name} with conf.d" if drop_ins else name
        source += f" and the {PREFIX} variables" if variables() else ""
        raise UserError(f"{source}: {error}") from None


def settings_from(contents: dict[str, Any]) -> Settings:
    settings: Settings = _build(Settings, contents, "")
    return settings


def _joined(files: Mapping[str, dict[str, Any]]) -> dict[str, Any]:
    """A later file's keys replace an earlier one's, and its [[entries]] are added."""
    joined: dict[str, Any] = {}
    for name, contents in files.items():
        try:
            _read_keys(Settings, contents, "", whole=False)
        except UserError as error:
            raise UserError(f"{name}: {error}") from None
        for key, value in contents.items():
            if isinstance(value, dict):
                joined.setdefault(key, {}).update(value)
            elif isinstance(value, list):
                joined.setdefault(key, []).extend(value)
            else:
                joined[key] = value
    return joined


def _build(schema: Any, contents: object, where: str) -> Any:
    found = _read_keys(schema, contents, where)
    try:
        return schema(**found)
    except ValueError as error:
        raise UserError(f"{where}: {error}") from None


def _read_keys(schema: Any, contents: object, where: str, *, whole: bool = True) -> dict[str, object]:
    """Unless `whole`, a table's keys are not checked against each other, as another file may add to them."""
    if not isinstance(contents, dict):
        raise UserError(f"{where}: expected a table, written [{where}]")
    fields = {field.name: field.metadata for field in dataclasses.fields(schema)}
    found: dict[str, object] = {}
    for name, value in contents.items():
        full_name = f"{where}.{name}".lstrip(".")
        if name not in fields:
            raise UserError(f"{full_name}: unknown key{_suggestion(name, list(fields))}")
        if "table" in fields[name]:
            found[name] = (_build if whole else _read_keys)(fields[name]["table"], value, full_name)
        else:
            found[name] = _read(fields[name], value, full_name)
    return found


def _read(rule: Mapping[str, Any], value: object, where: str) -> object:
    if "tables" in rule:
        if not isinstance(value, list) or not all(isinstance(one, dict) for one in value):
            raise UserError(f"{where}: expected entries written [[{where}]]")
        return tuple(_build(rule["tables"], one, f"{where}[{n}]") for n, one in enumerate(value, 1))
    if isinstance(value, Variable):
        meanings = value.meanings()
        for meaning in meanings:
            with contextlib.suppress(ValueError):
                return rule["read"](meaning)
        value = meanings[0]
    try:
        return rule["read"](value)
    except ValueError as error:
        got = "" if where.endswith(".url") else f", not {value!r:.80}"  # a URL may hold a token
        raise UserError(f"{where}: expected {error}{got}") from None


def _suggestion(name: str, neighbours: list[str]) -> str:
    """The key that was probably meant: one of this table, or the same name in another."""
    elsewhere = [
        f"{name} under [{table}]" if table else f"{name} above the first table"
        for table, other in _all_keys()
        if other == name
    ]
    close = difflib.get_close_matches(name.lower(), neighbours, n=1, cutoff=0.5)
    if guesses := elsewhere or close:
        return f"; did you mean {' or '.join(guesses)}?"
    return f"; expected one of {', '.join(neighbours)}"


def _all_keys() -> Iterator[tuple[str, str]]:
    for field in dataclasses.fields(Settings):
        if schema := field.metadata.get("table") or field.metadata.get("tables"):
            table = field.name if "table" in field.metadata else f"[{field.name}]"
            yield from ((table, inner.name) for inner in dataclasses.fields(schema))
        else:
            yield "", field.name
