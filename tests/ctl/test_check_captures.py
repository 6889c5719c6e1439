"""`check` on every real report, against an independent reader. Run with -s to see the figures."""

import json
import re
from collections import Counter, defaultdict
from pathlib import Path

from smartwatchd.ctl.main import main
from smartwatchd.detect.flash import MANY_BLOCKS, MANY_ERRORS
from smartwatchd.model.counters import DAMAGE
from tests.support import captures, needs

ALARMS = ("warning", "critical")
# The other reader knows only the usual ids and names. A counter that it lacks must stand in a row named thus.
OTHER_NAMES = {
    "reallocated": r"(Grown|Later|Added|Runtime)_(Bad|Failing|Invalid)|Failure_Blk",
    "reported_uncorrectable": r"Uncorrectable_|UECC_Ct|Total_Unc_|Uncor_Read",
    "pending": r"Total_Pending_Sectors|Pending defect count",
    "offline_uncorrectable": r"Total_Offl_Unc",
}
# An alarm on a drive with clean counters must name one of these, and the report must show it.
CAUSES = {
    "self-test failed": r"(?m)^# ?\d+ .*Completed: ",
    "in its error log": r"Error: (UNC|IDNF|AMNF)",
    "too hot": r"(?m)^19[04] \S*Temp.* NOW ",
}


def checked(folder, prefix, capsys):
    """Pairs of what was expected and what `check` said."""
    rows = [row for name, row in captures.expected().items() if name.startswith(prefix)]
    main(["check", "--json", *(str(folder / row["file"]) for row in rows)])
    return list(zip(rows, map(json.loads, capsys.readouterr().out.splitlines()), strict=True))


def numbers_in_rows(file, names):
    """The raw values of the rows with such a name, read without the product."""
    text = Path(file).read_text(errors="replace")
    if file.endswith(".json"):
        report = json.loads(text)
        table = report.get("ata_smart_attributes", {}).get("table", [])
        rows = [f"{row['name']} - {row['raw']['string']}" for row in table]
        rows += [
            f"Pending defect count:{count}" for count in [report.get("scsi_pending_defects", {}).get("count")]
        ]
        text = "\n".join([*rows, *report["smartctl"].get("output", [])])
    return [
        int(row["raw"]) for row in re.finditer(rf"(?:{names})(?::|.* (?:-|NOW|Past) ) *(?P<raw>\d+)", text)
    ]


def assert_read_rightly(pairs):
    ours_alone = Counter()
    for row, result in pairs:
        if not row["protocol"]:
            assert result.keys() == {"file", "error"}
            continue
        assert (result.get("protocol"), result.get("model")) == (row["protocol"], row["model"]), result
        printed = result["counters"] | result["packed"]  # the other reader takes a packed field as printed
        for name in (*DAMAGE, "critical_warning"):
            if (row["protocol"], name) == ("scsi", "reported_uncorrectable"):  # it skips this one
                continue
            if name in printed and not row[name]:
                ours_alone[name] += 1
                assert printed[name] in numbers_in_rows(result["file"], OTHER_NAMES[name]), (name, result)
            else:
                assert str(printed.get(name, "")) == row[name], result
        assert row["passed"] != "false" or result["level"] in ALARMS, result
    print("under other names:", ours_alone)


def test_every_json_and_text_capture_is_read_rightly(capsys):
    pairs = checked(needs.shared("captures"), ("json/", "text/"), capsys)
    assert len(pairs) > 300
    assert_read_rightly(pairs)
    print(Counter((row["file"][:4], result.get("level", "refused")) for row, result in pairs))
    print("packed:", [(row["file"], result["packed"]) for row, result in pairs if result.get("packed")])


def test_the_population_is_read_rightly_and_alarms_only_with_cause(tmp_path, capsys):
    captures.unpack_population(tmp_path)
    pairs = checked(tmp_path, "population/", capsys)
    assert len(pairs) > 5000
    assert_read_rightly(pairs)

    levels = defaultdict(Counter)
    many = flash = 0
    for row, result in pairs:
        counters, kind = result["counters"], row["file"].removeprefix("population/").partition("-")[0]
        damage = {name: counters.get(name, 0) for name in DAMAGE}
        worn = counters.get("wear", 0) >= 90
        state = (
            "failed" if row["passed"] == "false" else "marked" if worn or any(damage.values()) else "clean"
        )
        levels[kind, state][result["level"]] += 1
        if state == "clean" and result["level"] in ALARMS:
            report = Path(result["file"]).read_text(errors="replace")
            for reason in (one for one in result["reasons"] if not one.startswith("used before")):
                assert any(words in reason and re.search(sign, report) for words, sign in CAUSES.items()), (
                    result
                )
        if kind != "hdd":
            flash += 1
            blocks = max(damage.pop("reallocated"), damage.pop("offline_uncorrectable"))
            many += blocks >= MANY_BLOCKS or max(damage.values()) >= MANY_ERRORS
    assert many < 0.02 * flash, "what is called many must be rare"
    used = [result["model"] for _, result in pairs if any("used before" in one for one in result["reasons"])]
    assert len(used) < 0.005 * len(pairs), "sound drives' clocks must not be called a reset"
    print("used before:", len(used), used)
    print("packed:", Counter((result["model"], *result["packed"]) for _, result in pairs if result["packed"]))
    print(*sorted(levels.items()), f"many on flash: {many} of {flash}", sep="\n")
