"""Print our settings for a smartd.conf. What has no counterpart is named in comments. Nothing is changed."""

import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from smartwatchd.ctl.smartd_conf.convert import convert
from smartwatchd.ctl.smartd_conf.grammar import SCAN, USUAL_FILES, ConfError, parse
from smartwatchd.model.errors import UserError
from smartwatchd.present.decoding import decode
from smartwatchd.present.text import printable

_MAX_BYTES = 256 * 1024


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="by default the distribution's; - for standard input"
    )


def run(args: Namespace) -> int:
    file = args.file or next(filter(os.path.lexists, USUAL_FILES), None)
    if file is None:
        raise UserError(
            f"there is no {' or '.join(USUAL_FILES)}; "
            "name the file, or keep our defaults, which watch every drive"
        )
    try:
        conf = parse(decode(_contents(file), legacy="utf-8"))
    except ConfError as error:
        raise UserError(f"{file}: {error}") from None
    if not conf.entries:
        raise UserError(f"{file}: it has no device and no {SCAN}, so smartd would watch nothing")
    settings = f"# Settings for smartwatchd, converted from {printable(file)}.\n\n{convert(conf)}"
    sys.stdout.buffer.write(settings.encode(errors="replace"))  # TOML is UTF-8, whatever the locale
    return 0


def _contents(file: str) -> bytes:
    try:
        with Path("/dev/stdin" if file == "-" else file).open("rb") as stream:
            data = stream.read(_MAX_BYTES + 1)
    except OSError as error:
        raise UserError(f"{file}: cannot read it: {error.strerror}") from None
    if len(data) > _MAX_BYTES:
        raise UserError(f"{file}: a smartd.conf may hold 256 KiB at most")
    return data
