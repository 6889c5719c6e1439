"""Reads the layout of Murray, Hughes and Kreutz-Delgado (2005): serial, Frame, the attributes, and class."""

import re
from collections.abc import Sequence

import numpy as np

from smartwatchd.model.errors import UserError
from smartwatchd.study.histories.records import counts_in
from smartwatchd.study.histories.tables import Table, tables_in
from smartwatchd.study.papers.cohort import Cohort, Floats

# The good drives ran in a test chamber and the failed ones in the field, so a drive's age and heat give its
# class away. So only these are read: not hours, temperatures, power cycles (CSS), a spreadsheet's row
# numbers, or FlyHeight5, which holds a copy of Frame.
_ATTRIBUTE = re.compile(r"(?!FlyHeight5$)(FlyHeight|[GP]List|Servo|ReadError|WriteError|Reads|Writes)\d*")
_KEYS = ("serial", "frame", "class")


def is_ucsd(paths: Sequence[str]) -> bool:
    return "date" not in next(tables_in(paths)).columns


def read_ucsd(paths: Sequence[str]) -> Cohort:
    attributes: list[str] = []
    parts = []
    for table in tables_in(paths):
        attributes = attributes or [name for name in table.columns if _ATTRIBUTE.fullmatch(_spelt(name))]
        parts += _numbers(table, [*_KEYS, *attributes])
    if not attributes or not sum(map(len, parts)):
        raise UserError(f"{', '.join(paths)}: no samples of any attribute that a method may use")
    rows = np.concatenate(parts)
    rows = rows[np.lexsort([rows[:, 1], rows[:, 0]])]
    serials, starts, lengths = np.unique(rows[:, 0], return_index=True, return_counts=True)
    classes, values = rows[:, 2], rows[:, len(_KEYS) :]
    if (odd := (classes > 1) | (classes != np.repeat(classes[starts], lengths))).any():
        raise UserError(
            f"drive {rows[odd.argmax(), 0]:.0f}: its class must be 0 on every row, or 1 on every row"
        )
    return Cohort(
        attributes=tuple(map(_spelt, attributes)),
        ids=np.arange(len(serials)),
        failed=classes[starts] == 1,
        lengths=lengths,
        exposure=np.ones(len(serials)),
        values=values,
        events=values,
        repeats=np.ones(len(rows), dtype=np.intp),
        counted=np.ones(len(rows), dtype=bool),
    )


def _numbers(table: Table, columns: Sequence[str]) -> list[Floats]:
    if absent := [name for name in columns if name not in table.columns]:
        raise UserError(
            f"{table.name}: not a history in the UCSD layout: it has no {_spelt(absent[0])} column"
        )
    parts = []
    for batch in table.batches(columns):
        try:
            rows = np.stack([counts_in(batch, name) for name in columns], axis=1)
        except ValueError as error:
            raise UserError(f"{table.name}: {error}") from error
        rows = rows[~np.isnan(rows).all(axis=1)]
        if np.isnan(rows).any():
            raise UserError(
                f"{table.name}: {_spelt(columns[int(np.isnan(rows).any(axis=0).argmax())])} has an empty cell"
            )
        parts.append(rows)
    return parts


def _spelt(column: str) -> str:
    """As the papers write it: tables give their headings in lower case."""
    return re.sub(r"^.|error|height|list", lambda part: part[0].capitalize(), column.replace("_", ""))
