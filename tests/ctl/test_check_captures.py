"""`check` on every real report, against an independent reader. Run with -s to see the figures."""

import json
from collections import Counter, defaultdict

from smartwatchd.ctl.main import main
from smartwatchd.detect.flash import MANY_BLOCKS, MANY_ERRORS
from smartwatchd.model.counters import DAMAGE
from tests.support import captures, needs

ALARMS = ("warning", "critical")


def checked(folder, prefix, capsys):
    """Pairs of what was expected and what `check` said."""
    rows = [row for name, row in captures.expected().items() if name.startswith(prefix)]
    main(["check", "--json", *(str(folder / row["file"]) for row in rows)])
    return list(zip(rows, map(json.loads, capsys.readouterr().out.splitlines()), strict=True))


def assert_read_rightly(pairs):
    for row, result in pairs:
        if not row["protocol"]:
            assert result.keys() == {"file", "error"}
            continue
        assert (result.get("protocol"), result.get("model")) == (row["protocol"], row["model"]), result
        for name in (*DAMAGE, "critical_warning"):
            if (row["protocol"], name) != ("scsi", "reported_uncorrectable"):  # the other reader skips it
                # That reader takes a packed field as printed.
                assert str((result["counters"] | result["packed"]).get(name, "")) == row[name], result
        assert row["passed"] != "false" or result["level"] in ALARMS, result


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
            assert all(
                "self-test failed" in reason or "worn out" in reason for reason in result["reasons"]
            ), result
        if kind != "hdd":
            flash += 1
            blocks = max(damage.pop("reallocated"), damage.pop("offline_uncorrectable"))
            many += blocks >= MANY_BLOCKS or max(damage.values()) >= MANY_ERRORS
    assert many < 0.02 * flash, "what is called many must be rare"
    print("packed:", Counter((result["model"], *result["packed"]) for _, result in pairs if result["packed"]))
    print(*sorted(levels.items()), f"many on flash: {many} of {flash}", sep="\n")
