"""Print what a warranty claim or a forum post needs to know of one drive, as plain text."""

from argparse import ArgumentParser, Namespace

from smartwatchd import __version__
from smartwatchd.ctl.client import add_drive_argument, ask
from smartwatchd.model.counters import DAMAGE, damage_of
from smartwatchd.model.counters import words as counter_words
from smartwatchd.present import drive as words
from smartwatchd.present.anonymous import anonymous
from smartwatchd.present.drive_text import print_facts, print_section, print_tables
from smartwatchd.present.summary import View, of_this_version, standing, why
from smartwatchd.present.terminal import say
from smartwatchd.present.text import count

_ROWS_AT_EACH_END = 6
_VERDICTS = {True: "PASSED", False: "FAILED", None: "not given"}


def configure(parser: ArgumentParser) -> None:
    add_drive_argument(parser)
    parser.add_argument(
        "--anonymous", action="store_true", help="leave out serials, host names, paths and the note"
    )


def run(args: Namespace) -> int:
    drive = of_this_version(ask(args.config, "show", drive=args.drive))
    drive = {**drive, **ask(args.config, "report-text", drive=drive["id"])}
    print_report(anonymous(drive, ask(args.config, "status")) if args.anonymous else drive)
    return 0


def print_report(drive: View) -> None:
    print(f"Drive report by smartwatchd {__version__}, from what smartctl read")
    print()
    print_facts(
        {
            "Model": drive["model"] or "unidentified",
            "Serial": drive["serial"],
            "WWN": drive["wwn"],
            "Firmware": drive["firmware"],
            "Protocol": drive["protocol"],
            **words.use(drive),
            "FARM log": ""
            if drive["farm_hours"] is None
            else f"{count(drive['farm_hours'], 'hour')} powered on",
            "Host": drive["host"],
            "Device": words.place(drive).get("Device", ""),
            "Note": drive["note"],
            "Watched since": drive["first_seen"],
            "Last read": drive["last_read"] or "never",
            "Its own verdict": _VERDICTS[drive["smart_passed"]],
            "First damage": _first_damage(drive),
            "Level": standing(drive) + (" (stale)" if drive["stale"] else ""),
        }.items()
    )
    print_facts(("" if index else "Why", reason) for index, reason in enumerate(why(drive)))
    print_facts(words.cautions(drive))
    print_tables(drive)
    print_section(_damage_by_day(drive))
    print_section(_alerts(drive))
    if drive.get("text"):
        print(f"\nWHAT SMARTCTL PRINTED, AT {drive['text_time'][:16].replace('T', ' ')} UTC\n")
        for line in drive["text"]:
            say(line.expandtabs())


def _first_damage(drive: View) -> str:
    """By the daily rows, which hold nothing that a second poll did not confirm."""
    now = [{"time": drive["last_read"], "counters": drive["counters"]}]
    first = next((row["time"] for row in (*drive["daily"], *now) if damage_of(row["counters"])), None)
    if first is None:
        return ""
    rows = (*drive["daily"], *drive["recent"])
    seen_sound = any(row["time"] < first and not damage_of(row["counters"]) for row in rows)
    return f"{first[:10]} (UTC)" + ("" if seen_sound else " or earlier: its history begins with damage")


def _damage_by_day(drive: View) -> words.Table:
    """The days on which damage moved, which show a maker that it is growing."""
    rows: list[tuple[str, ...]] = []
    before: dict[str, int] = {}
    for day in drive["daily"]:
        damage = {name: day["counters"][name] for name in DAMAGE if name in day["counters"]}
        moved = [
            f"{counter_words(name)} {value:,}"
            for name, value in damage.items()
            if value != before.get(name, 0)
        ]
        if moved:
            rows.append((day["time"][:10], ", ".join(moved)))
        before |= damage
    return words.Table(("Day (UTC)", "Damage"), _ends(rows))


def _alerts(drive: View) -> words.Table:
    rows: list[tuple[str, ...]] = [
        (alert["time"][:10], f"[{alert['level']}] {alert['text']}")
        for alert in drive["alerts"]
        if alert["news"] != "reminder"
    ]
    return words.Table(("Day (UTC)", "Alert"), _ends(rows))


def _ends(rows: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """How it began and how it stands, short enough to post."""
    between = len(rows) - 2 * _ROWS_AT_EACH_END
    if between < 2:
        return rows
    return [*rows[:_ROWS_AT_EACH_END], ("...", f"and {count(between, 'other')}"), *rows[-_ROWS_AT_EACH_END:]]
