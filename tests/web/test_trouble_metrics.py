"""The metrics that give an alert its kind and its words."""

from dataclasses import replace

from smartwatchd.model.state import Contact
from smartwatchd.model.verdict import Cause, Level, Reason, Verdict
from smartwatchd.web.trouble_metrics import KINDS
from tests.support import needs, web

HEALTHY, FAILING, *_ = web.every_kind()


def served(name, *drives, **changes):
    return web.series(web.fetch(web.Source(web.snapshot(*drives, **changes))), f"smartwatchd_{name}")


def test_each_kind_has_its_own_level_and_its_gravest_cause():
    reasons = [(Cause.DAMAGE, 1), (Cause.HEAT, 2), (Cause.FAILED, 3), (Cause.FIRMWARE, 1)]
    drive = replace(
        FAILING, verdict=Verdict(tuple(Reason(cause, Level(level), "") for cause, level in reasons))
    )
    found = served("drive_trouble_level", drive)
    assert {one.labels["kind"]: (one.labels["cause"], one.value) for one in found} == {
        "damage": ("failed", 3),
        "heat": ("heat", 2),
        "other": ("firmware", 1),
    }
    assert {one.labels["array"] for one in found} == {"md0"}


def test_the_words_are_served_only_for_drives_that_need_work():
    away = [replace(FAILING, id=one, contact=one) for one in (Contact.UNPLUGGED, Contact.RETIRED)]
    (info,) = served("drive_trouble_info", HEALTHY, FAILING, *away)
    assert (info.labels["serial"], info.labels["bay"], info.labels["level"]) == (
        "SN-SDB",
        "Slot 03",
        "warning",
    )
    assert info.labels["advice"].startswith("Back up sdb (/srv/media) now.")
    assert info.labels["advice"].endswith("its partner is healthy.")


def test_an_array_names_its_drives_that_are_in_trouble():
    arrays = (replace(web.BROKEN_MIRROR, name="md0"), replace(web.MIRROR, name="md1"))
    (info,) = served("array_trouble_info", HEALTHY, FAILING, arrays=arrays)
    assert info.labels["drives"] == "sdb, serial SN-SDB, bay Slot 03"


def test_the_docs_give_the_causes_of_each_kind():
    page = (needs.ROOT / "docs/metrics.md").read_text(encoding="utf-8")
    for kind, causes in KINDS.items():
        assert f"| `{kind}` | {', '.join(f'`{cause}`' for cause in causes)} |" in page
