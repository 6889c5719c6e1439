"""Light a drive's slot, or where it has no light, say what is known of its place. The light needs root."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from smartwatchd.config.load import load_settings
from smartwatchd.ctl.client import add_drive_argument, ask
from smartwatchd.ctl.lights import find_light
from smartwatchd.model.errors import UserError
from smartwatchd.present.drive_text import print_facts
from smartwatchd.present.summary import View
from smartwatchd.present.terminal import say_wrapped


def configure(parser: ArgumentParser) -> None:
    add_drive_argument(parser)
    parser.add_argument("--off", action="store_true", help="turn the light off again")


def run(args: Namespace) -> int:
    drive = ask(args.config, "place", drive=args.drive)
    # The path is found here, and not taken from the daemon, which must not choose what root writes to.
    root = load_settings(args.config).host.root
    light = None if drive["replaced_by"] else find_light(root, drive["disk"], drive["kernel_bay"])
    if light:
        _switch(light, on=not args.off)
    say_wrapped(_summary(drive, lit=light is not None, off=args.off))
    print_facts(_facts(drive, root))
    return 0


def _switch(light: Path, *, on: bool) -> None:
    try:
        light.write_text(str(int(on)))
    except PermissionError:
        raise UserError("only root may switch a slot's light; run this with sudo") from None
    except OSError as error:
        raise UserError(f"cannot switch the light at {light}: {error.strerror}") from None


def _summary(drive: View, *, lit: bool, off: bool) -> str:
    if lit and off:
        return f"The light of {drive['name']}'s slot is off."
    if lit:
        return f"The light of {drive['name']}'s slot is on. Add --off to turn it off."
    if drive["replaced_by"]:
        return f"Nothing was lit: {drive['name']} has gone, and its slot now holds {drive['replaced_by']}."
    return f"The kernel knows of no light for {drive['name']}. Find it by the serial on its label."


def _facts(drive: View, root: Path) -> list[tuple[str, str]]:
    links = root / "dev/disk/by-path"
    ports = [link.name for link in sorted(links.glob("*")) if link.resolve().name == drive["disk"]]
    return [
        ("Model", drive["model"]),
        ("Serial", drive["serial"]),
        ("Bay", drive["bay"]),
        ("Enclosure says", "" if drive["kernel_bay"] == drive["bay"] else drive["kernel_bay"]),
        ("Device", drive["slot"] and f"/dev/{drive['slot']}"),
        ("Port", ", ".join(ports)),
        ("Mounts", ", ".join(drive["mounts"])),
        ("Arrays", ", ".join(drive["arrays"])),
        ("Note", drive["note"]),
    ]
