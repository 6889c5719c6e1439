"""What `install` writes for a wheel and `uninstall` removes, as steps that are said before they are taken."""

import os
import shlex
import stat
import subprocess
import sys
import sysconfig
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from smartwatchd.config.file import DEFAULT_FILE
from smartwatchd.model.errors import UserError
from smartwatchd.present.terminal import say

PROGRAMS = ("smartwatchd", "smartwatchctl")
PACKAGED = "smartwatchd is installed as a package here; use apt or dnf"
_PACKAGED_UNITS = ("usr/lib/systemd/system/smartwatchd.service", "lib/systemd/system/smartwatchd.service")


@dataclass(frozen=True)
class Step:
    text: str
    take: Callable[[], object] = lambda: None


class Layout:
    """The host's files, under `root`."""

    def __init__(self, root: str) -> None:
        self.root = Path(root).resolve()
        self.is_live = self.root == Path("/")
        self.unit = self.root / "etc/systemd/system/smartwatchd.service"
        self.old_unit = self.unit.with_suffix(".service.old")
        self.drop_ins = self.unit.with_suffix(".service.d")
        self.home_drop_in = self.drop_ins / "10-venv.conf"
        self.user = self.root / "etc/sysusers.d/smartwatchd.conf"
        self.settings = self.root / DEFAULT_FILE.lstrip("/")
        self.history = self.root / "var/lib/smartwatchd"
        self.links = [self.root / "usr/local/bin" / name for name in PROGRAMS]
        self.is_packaged = any((self.root / unit).exists() for unit in _PACKAGED_UNITS)

    def refuse_links_out(self) -> None:
        """Under --root, an absolute link leads to this host's own files."""
        folders = [path.parent for path in (self.unit, self.settings, self.history, *self.links)]
        for path in (*folders, self.home_drop_in, self.user):
            if not Path(os.path.realpath(path)).is_relative_to(self.root):
                raise UserError(f"--root: a link leads {path} out of {self.root}")

    def command(self, program: str, *words: str) -> Step:
        line = [program, *([] if self.is_live else [f"--root={self.root}"]), *words]
        return Step(f"run {shlex.join(line)}", lambda: subprocess.run(line, check=True))


@dataclass(frozen=True)
class Environment:
    """Where the wheel is installed."""

    prefix: Path
    python: Path  # the installation that the environment was made from
    scripts: Path
    shipped: Path

    @classmethod
    def running(cls) -> "Environment":
        shipped = Path(sysconfig.get_path("data"), "share/smartwatchd")
        return cls(Path(sys.prefix), Path(sys.base_prefix), Path(sysconfig.get_path("scripts")), shipped)


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--dry-run", action="store_true", help="say what it would do, and do nothing")
    parser.add_argument("--root", metavar="FOLDER", default="/", help="work on the system in this folder")


def carry_out(
    args: Namespace, plan: Callable[[Layout], Iterator[Step]], farewell: Callable[[Layout], str]
) -> int:
    """The whole plan is made first, so that a refusal leaves nothing half done."""
    layout = Layout(args.root)
    if not layout.root.is_dir():
        raise UserError(f"--root: {layout.root} is not a folder")
    layout.refuse_links_out()
    if layout.is_live and not args.dry_run:
        if not Path("/run/systemd/system").is_dir():
            raise UserError("systemd is not running here; start smartwatchd from this host's own init")
        if os.geteuid() != 0:
            raise UserError("only root may do this; --dry-run shows what it would do")
    try:
        steps = list(plan(layout))
    except OSError as error:
        raise UserError(f"cannot read {error.filename}: {error.strerror}") from None
    say("It would:" if args.dry_run else "It will:")
    for step in steps:
        say(f"  {step.text}")
    if not args.dry_run:
        sys.stdout.flush()
        _take(steps)
        say(farewell(layout) if layout.is_live else "Done.")
    return 0


def _take(steps: Sequence[Step]) -> None:
    os.umask(0o022)  # the service's user must be able to read it all
    for step in steps:
        try:
            step.take()
        except (OSError, subprocess.CalledProcessError) as error:
            cause = error.strerror if isinstance(error, OSError) else f"exit status {error.returncode}"
            raise UserError(f"could not {step.text}: {cause}; mend that, and run this again") from None


def refuse_unsafe(folder: Path) -> None:
    """The service's capabilities amount to root's, so only root may be able to change its code."""
    for path in (*folder.parents, folder):
        status = path.stat()
        # Debian lets the group staff write to /usr/local, and trusts it as it does root.
        shared = stat.S_IWOTH | (stat.S_IWGRP if status.st_gid and not path.is_relative_to("/usr") else 0)
        if status.st_uid != 0 or status.st_mode & shared:
            raise UserError(
                f"a user other than root can change {path}, and could then rewrite every drive; "
                "as root, install the wheel in a folder such as /opt/smartwatchd"
            )
