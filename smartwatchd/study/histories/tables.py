"""Finds the tables in a fleet's files (Parquet, CSV, gzip, zip, folders) and streams their columns."""

import codecs
import csv
import gzip
import re
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any, cast

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from smartwatchd.model.errors import UserError
from smartwatchd.present.decoding import encoding_of

_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".parquet", ".zip")
_HEAD_BYTES = 1 << 16
_BATCH_ROWS = 1 << 18
_BATCH_BYTES = 1 << 21
_TEXT_COLUMNS = ("serial_number", "drive_id", "model")
_FAULTS = (OSError, EOFError, UnicodeError, NotImplementedError, csv.Error, zipfile.BadZipFile, zlib.error)

Opener = Callable[[], IO[bytes]]
Columns = dict[str, Any]  # Arrow arrays of one length


@dataclass(frozen=True)
class Table:
    name: str
    columns: Collection[str]  # in lower case, with underscores
    read: Callable[[Sequence[str]], Iterator[Columns]]

    def batches(self, columns: Sequence[str]) -> Iterator[Columns]:
        with _blaming(self.name):
            yield from self.read(columns)


def tables_in(paths: Sequence[str | Path]) -> Iterator[Table]:
    """Each table must be read before the next is asked for."""
    for path in map(Path, paths):
        with _blaming(str(path)):
            files = [path]
            if path.is_dir():
                files = [
                    file for file in sorted(path.rglob("*")) if _is_history(file.name) and file.is_file()
                ]
            elif path.exists() and not path.is_file():
                raise UserError(f"{path}: not a file or a folder; save the history to a file first")
        if not files:
            raise UserError(f"{path}: no CSV, Parquet or zip file in this folder")
        for file in files:
            yield from _tables(str(file), cast(Opener, partial(file.open, "rb")))


def _is_history(name: str) -> bool:
    """Backblaze's zips also hold the hidden files of macOS, named like the real ones."""
    return name.lower().endswith(_SUFFIXES) and not name.startswith(".")


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except (*_FAULTS, pa.ArrowException) as error:
        raise UserError(f"{name}: cannot be read: {getattr(error, 'strerror', None) or error}") from error


def _tables(name: str, opener: Opener) -> Iterator[Table]:
    with _blaming(name), opener() as file:
        head = file.read(_HEAD_BYTES)
        if head.startswith(b"PK"):
            yield from _members(name, zipfile.ZipFile(file))
        elif head.startswith(b"PAR1"):
            yield _parquet(name, file)
        elif head.startswith(b"\x1f\x8b"):
            file.seek(0)
            yield _csv(name, partial(_unzipped, opener), gzip.GzipFile(fileobj=file).read(_HEAD_BYTES))
        else:
            yield _csv(name, opener, head)


@contextmanager
def _unzipped(opener: Opener) -> Iterator[IO[bytes]]:
    with opener() as file:
        yield cast(IO[bytes], gzip.GzipFile(fileobj=file))


def _members(name: str, archive: zipfile.ZipFile) -> Iterator[Table]:
    members = [member for member in archive.infolist() if _is_history(Path(member.filename).name)]
    members = [member for member in members if not member.filename.lower().endswith(".zip")]
    if not members:
        raise UserError(f"{name}: no CSV or Parquet file in this zip")
    for member in members:
        if member.flag_bits & 1:
            raise UserError(f"{name}: is encrypted; unpack it first")
        yield from _tables(f"{name}/{member.filename}", partial(archive.open, member))


def _plain(heading: str) -> str:
    return re.sub(r"[\s-]+", "_", heading.strip("\ufeff\"' \t\xa0").lower())


def _parquet(name: str, file: IO[bytes]) -> Table:
    spelt = {_plain(heading): heading for heading in pa.parquet.read_schema(file).names}

    def read(columns: Sequence[str]) -> Iterator[Columns]:
        texts = [spelt[column] for column in columns if column in _TEXT_COLUMNS]
        source = pa.parquet.ParquetFile(
            file, read_dictionary=texts, pre_buffer=False, buffer_size=_HEAD_BYTES
        )
        for batch in source.iter_batches(_BATCH_ROWS, columns=[spelt[c] for c in columns], use_threads=False):
            yield {column: batch.column(spelt[column]) for column in columns}

    return Table(name, spelt.keys(), read)


def _csv(name: str, opener: Callable[[], Any], head: bytes) -> Table:
    encoding = encoding_of(head)
    lines = re.split(r"\r\n|\r|\n", codecs.getincrementaldecoder(encoding)("replace").decode(head))
    skipped, delimiter, headings = _header(name, lines)

    def read(columns: Sequence[str]) -> Iterator[Columns]:
        for column in columns:
            if headings.count(column) > 1:
                raise UserError(f"{name}: has two columns named {column}")
        with opener() as file:
            source = pa.csv.open_csv(
                file,
                pa.csv.ReadOptions(
                    use_threads=False,
                    block_size=_BATCH_BYTES,
                    skip_rows=skipped,
                    column_names=headings,
                    encoding="utf8" if encoding.startswith("utf-8") else encoding,
                ),
                pa.csv.ParseOptions(
                    delimiter=delimiter, newlines_in_values=True, invalid_row_handler=_odd_row
                ),
                pa.csv.ConvertOptions(
                    include_columns=columns,
                    column_types=dict.fromkeys(columns, pa.dictionary(pa.int32(), pa.binary())),
                ),
            )
            for batch in source:
                yield {column: batch.column(column) for column in columns}

    return Table(name, headings, read)


def _header(name: str, lines: Sequence[str]) -> tuple[int, str, list[str]]:
    """The lines before the first row, the delimiter, and the headings. A title may stand on top."""
    for number, line in enumerate(lines[:20]):
        for delimiter in ",;\t|":
            headings = [
                _plain(cell) for cell in next(csv.reader([line.replace("\0", "")], delimiter=delimiter))
            ]
            # The UCSD set, which `evaluate --method` reads, has no dates.
            if ("date" in headings and len(headings) > 1) or {"serial", "class"} <= set(headings):
                return number + 1, delimiter, headings
    raise UserError(
        f"{name}: not a drive history: expected a header with date, serial_number and smart_N_raw"
    )


def _odd_row(row: Any) -> str:
    """A row with the wrong number of cells is an error, unless it is blank or a comment."""
    return "skip" if not row.text.strip(' \t,;|"\x1a') or row.text.startswith("#") else "error"
