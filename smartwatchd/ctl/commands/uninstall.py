"""Stop the service and remove what `install` wrote, but for the settings. The history stays too."""

import os
import shutil
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from smartwatchd.ctl.installation import PACKAGED, Layout, Step, add_options, carry_out
from smartwatchd.model.errors import UserError


def configure(parser: ArgumentParser) -> None:
    add_options(parser)
    parser.add_argument("--purge", action="store_true", help="delete the settings, drop-ins and history too")


def run(args: Namespace) -> int:
    return carry_out(args, partial(_plan, purge=args.purge), _farewell)


def _farewell(layout: Layout) -> str:
    watcher = "The package now" if layout.is_packaged else "smartwatchd no longer"
    return f"{watcher} watches the drives. Remove the wheel with pip or pipx."


def _plan(layout: Layout, *, purge: bool) -> Iterator[Step]:
    # A program that is no link is pip's, installed outside any venv.
    links = [link for link in layout.links if link.is_symlink()]
    # The wheel's unit and links hide a package that came later, so they must be able to go.
    if layout.is_packaged and (purge or not links):
        raise UserError(PACKAGED)
    if layout.unit.exists():
        yield layout.command("systemctl", "disable", *(["--now"] if layout.is_live else []), "smartwatchd")
    for path in filter(os.path.lexists, (layout.unit, layout.home_drop_in, layout.user, *links)):
        yield Step(f"remove {path}", path.unlink)
    for path in filter(os.path.lexists, (layout.settings.parent, layout.history)):
        yield Step(f"delete {path}", partial(_delete, path)) if purge else Step(f"keep {path}")
    for path in filter(os.path.lexists, (layout.drop_ins, layout.old_unit) if purge else ()):
        yield Step(f"delete {path}", partial(_delete, path))
    yield Step("keep the user smartwatchd, who may own files")
    if layout.is_packaged:
        yield layout.command("systemctl", "enable", "smartwatchd")
    if layout.is_live:
        yield layout.command("systemctl", "daemon-reload")
    if layout.is_live and layout.is_packaged:
        yield layout.command("systemctl", "restart", "smartwatchd")


def _delete(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink()
