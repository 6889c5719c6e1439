"""Install and start the service, for a wheel in a venv or under pipx: its unit, user and settings.

It says what it will write, and never overwrites settings. Run it again after upgrading the wheel.
"""

import os
import shutil
import stat
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import smartwatchd
from smartwatchd.config.file import DEFAULT_FILE, settings_name
from smartwatchd.config.load import load_settings
from smartwatchd.ctl.installation import (
    PACKAGED,
    Environment,
    Layout,
    Step,
    add_options,
    carry_out,
    refuse_unsafe,
)
from smartwatchd.model.errors import UserError
from smartwatchd.store.whole_file import whole_file

_FAREWELL = "smartwatchd is running. To see what is left to set up, such as mail, run: smartwatchctl doctor"
_HOMES = ("/home", "/root")  # which the sandbox hides


def configure(parser: ArgumentParser) -> None:
    add_options(parser)


def run(args: Namespace) -> int:
    if (name := settings_name(args.config)) != DEFAULT_FILE:
        raise UserError(f"the service would not read {name}; move it to {DEFAULT_FILE}, and name no other")
    return carry_out(args, partial(plan, Environment.running()), lambda _: _FAREWELL)


def plan(environment: Environment, layout: Layout) -> Iterator[Step]:
    if layout.is_packaged:
        raise UserError(PACKAGED)
    shipped = environment.shipped
    if not (shipped / layout.unit.name).exists():
        raise UserError(f"{shipped} lacks the unit; install the wheel in a venv, or with pipx")
    if layout.is_live:
        _check_host(environment)
    for link in layout.links:
        yield from _link(link, environment.scripts / link.name)
    if os.path.lexists(layout.settings):
        _check_settings(layout.settings)
        yield Step(f"keep {layout.settings}")
    else:
        yield from _write(layout.settings, (shipped / layout.settings.name).read_bytes())
    yield from _write(layout.user, (shipped / "smartwatchd.sysusers").read_bytes())
    unit = (shipped / layout.unit.name).read_bytes()
    if os.path.lexists(layout.unit) and _contents(layout.unit) != unit:
        yield Step(f"move {layout.unit} to {layout.old_unit}", partial(layout.unit.replace, layout.old_unit))
    yield from _write(layout.unit, unit)
    yield from _show_homes(environment, layout.home_drop_in)
    yield layout.command("systemd-sysusers", layout.user.name)
    yield layout.command("systemctl", "enable", "smartwatchd")  # which also reloads systemd
    if layout.is_live:
        yield layout.command("systemctl", "restart", "smartwatchd")


def _check_host(environment: Environment) -> None:
    code = Path(smartwatchd.__file__).resolve()
    for folder in (environment.prefix.resolve(), environment.python.resolve(), code.parent):
        refuse_unsafe(folder)
    if not (environment.prefix.stat().st_mode & code.stat().st_mode & stat.S_IROTH):
        advice = f"chmod -R a+rX {environment.prefix}"
        raise UserError(f"the service's user cannot read {environment.prefix}; run: {advice}")
    if not shutil.which("smartctl", path="/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin"):
        raise UserError("smartctl is not installed; install the package smartmontools first")


def _check_settings(file: Path) -> None:
    """A restart on bad ones would stop a daemon that still runs on good ones."""
    try:
        load_settings(str(file))
    except UserError as error:
        if not isinstance(error.__cause__, PermissionError):  # an ordinary user's dry run
            raise


def _link(link: Path, program: Path) -> Iterator[Step]:
    """The unit names no path, and systemd looks in /usr/local/bin."""
    if link.resolve() == program.resolve():
        return
    if link.exists() and not link.is_symlink():
        raise UserError(f"{link} belongs to another installation; remove that one first")

    def make() -> None:
        link.parent.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(program)

    yield Step(f"link {link} to {program}", make)


def _show_homes(environment: Environment, drop_in: Path) -> Iterator[Step]:
    """pipx and pyenv work under /root unless told otherwise."""
    folders = {environment.prefix.resolve(), environment.python.resolve()}
    hidden = sorted(str(folder) for folder in folders if any(map(folder.is_relative_to, _HOMES)))
    if hidden:
        lines = [
            "# From smartwatchctl install: of the home folders, the service sees only its own code.",
            *("[Service]", "ProtectHome=tmpfs"),
            "TemporaryFileSystem=/root:ro",  # the one that ProtectHome mounts is closed to all but root
            *(f'BindReadOnlyPaths="{folder.replace("%", "%%")}"' for folder in hidden),
        ]
        yield from _write(drop_in, os.fsencode("\n".join(lines) + "\n"))
    elif drop_in.exists():
        yield Step(f"remove {drop_in}", drop_in.unlink)


def _write(path: Path, contents: bytes) -> Iterator[Step]:
    def write() -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with whole_file(path.resolve()) as file:
            file.write(contents)

    if _contents(path) != contents:
        yield Step(f"write {path}", write)


def _contents(path: Path) -> bytes | None:
    return path.read_bytes() if path.exists() else None
