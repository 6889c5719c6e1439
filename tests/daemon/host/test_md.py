"""What md says of its members, as reasons of the drives or of the array."""

import pytest

from smartwatchd.model.state import Contact
from smartwatchd.model.verdict import Level

PAIR = ["sda", "sdb"]


@pytest.fixture
def mirror(host):
    host.mount(host.md("md0", PAIR), "/srv")
    host.start()
    return host


def test_a_healthy_mirror_raises_nothing_and_costs_no_commit(mirror):
    state = mirror.array()
    assert (state.name, state.layout, state.members, state.mounts) == (
        "md0",
        "raid1",
        ("sda", "sdb"),
        ("/srv",),
    )
    assert (state.level, state.degraded, state.redundancy) == (Level.OK, False, 1)
    assert (mirror.level("sda"), mirror.array_troubles(), mirror.watch.look()) == ("ok", [], False)


def test_a_dropped_member_warns_until_it_has_been_rebuilt(mirror):
    mirror.md("md0", PAIR, sdb="faulty")
    mirror.wait(20)
    assert mirror.texts("sdb") == ["md0 has dropped it as faulty"]
    assert mirror.drives["sdb"].host.at_stake == "md0 has no redundancy left: back up /srv now"
    assert (mirror.level("sda"), mirror.array_keys(), mirror.array().level) == (
        "ok",
        ["members"],
        Level.WARNING,
    )
    mirror.md("md0", ["sda"], places=2)
    mirror.reboot()
    assert (mirror.level("sdb"), mirror.array_keys()) == ("warning", ["members"])
    mirror.md("md0", PAIR, action="recover", sdb="rebuilding")
    mirror.wait(20)
    assert mirror.level("sdb") == "warning"
    mirror.md("md0", PAIR)
    mirror.wait(20)
    assert (mirror.level("sdb"), mirror.array().level) == ("ok", Level.OK)


def test_a_member_left_out_at_boot_is_missing_from_its_array(mirror):
    mirror.md("md0", ["sda"], places=2)
    mirror.reboot()
    assert (mirror.texts("sdb"), mirror.array_keys()) == (["it is missing from md0"], ["members"])


def test_a_pulled_member_is_missed_before_md_has_noticed(mirror):
    mirror.unplug("sdb")
    mirror.wait(20)
    assert (mirror.level("sdb"), mirror.array().redundancy, mirror.array_keys()) == (
        "warning",
        0,
        ["members"],
    )


def test_a_drive_that_was_replaced_is_remembered_for_a_while(mirror):
    mirror.md("md0", PAIR, sdb="faulty")
    mirror.wait(20)
    mirror.md("md0", ["sda", "sdc"])
    mirror.wait(20)
    assert (mirror.level("sdb"), mirror.level("sdc")) == ("watch", "ok")
    mirror.days(31)
    assert mirror.level("sdb") == "ok"


def test_a_member_that_leaves_a_whole_array_is_in_no_trouble(mirror):
    mirror.md("md0", ["sda", "sdc"])
    mirror.wait(20)
    assert (mirror.level("sdb"), mirror.drives["sdb"].host.arrays) == ("ok", ())


def test_stopping_the_array_is_no_recovery(mirror):
    mirror.md("md0", PAIR, sdb="faulty")
    mirror.wait(20)
    mirror.unplug("md0")
    mirror.days(29)
    assert mirror.level("sdb") == "warning"


def test_a_member_missing_at_first_sight_is_the_arrays_own_trouble_until_it_is_whole(host):
    host.mount(host.md("md0", ["sda"], places=2), "/srv")
    host.start()
    told = [("warning", "md0 has lost 1 of its 2 members, and has no redundancy left")]
    assert (host.array_troubles(), host.level("sda")) == (told, "ok")
    assert host.array_reasons()[0].advice.startswith("Back up /srv now.")
    host.unplug("md0")
    host.reboot()
    assert (host.array_troubles(), host.array().degraded) == (told, True)
    host.md("md0", PAIR, action="recover", sdb="rebuilding")
    host.wait(20)
    assert host.array_troubles() == told
    host.md("md0", PAIR)
    host.wait(20)
    assert host.array_troubles() == []


@pytest.mark.parametrize("change", [{"ignored": True}, {"contact": Contact.RETIRED}])
def test_the_array_speaks_for_a_member_that_nobody_hears(mirror, change):
    mirror.md("md0", PAIR, sdb="faulty")
    mirror.change("sdb", **change)
    mirror.wait(20)
    assert [level for level, _ in mirror.array_troubles()] == ["warning"]


@pytest.mark.parametrize(
    ("action", "states", "shown"),
    [
        ("recover", {"sdc": "rebuilding"}, "rebuild"),
        ("recover", {"sdc": "spare"}, "rebuild"),
        ("check", {}, "scrub"),
    ],
)
def test_a_first_build_or_a_scrub_is_shown_and_mails_nobody(host, action, states, shown):
    host.md("md0", [*PAIR, "sdc"], level="raid5", action=action, **states)
    host.write("sys/block/md0/md/sync_completed", "425 / 1000")
    host.start()
    assert (host.array().activity, host.array().percent_done, host.array().level) == (shown, 42, Level.OK)
    assert [key for key, drive in host.drives.items() if drive.host.busy] == ["sda", "sdb", "sdc"]
    assert (host.array_troubles(), {host.level(key) for key in host.drives}) == ([], {"ok"})


def test_an_array_that_has_lost_too_many_is_critical(host):
    host.md("md0", [*PAIR, "sdc"], level="raid5", sda="faulty", sdb="faulty")
    host.start()
    assert [host.level(key) for key in (*PAIR, "sdc")] == ["critical", "critical", "ok"]
    assert host.array().level is Level.CRITICAL


@pytest.mark.parametrize(("was_running", "level"), [(True, "warning"), (False, "watch")])
def test_an_array_that_does_not_start_is_told_unless_it_is_a_leftover(host, was_running, level):
    if was_running:
        host.md("md0", PAIR)
        host.start()
    host.md("md0", ["sda"], sda="spare")
    host.write("sys/block/md0/md/array_state", "inactive")
    host.reboot()
    assert host.array_troubles() == []
    host.wait(80)
    assert host.array_troubles() == [(level, "md0 has not started")]
    host.md("md0", PAIR)
    host.wait(20)
    assert host.array_troubles() == []


def test_old_corrected_errors_are_watch_and_growth_is_news_once(host):
    host.md("md0", PAIR)
    host.write("sys/block/md0/md/dev-sdb/errors", 16)
    host.start()
    assert (host.level("sdb"), host.texts("sdb")) == (
        "watch",
        ["md0 has 16 corrected sectors on record for it"],
    )
    host.write("sys/block/md0/md/dev-sdb/errors", 24)
    host.wait(20)
    host.reboot()
    assert (host.level("sdb"), host.counts()) == ("warning", {"sdb": {"md_corrected": 8}})
    host.days(31)
    assert host.level("sdb") == "watch"


def test_a_source_that_is_switched_off_says_nothing(mirror):
    mirror.md("md0", PAIR, places=3, sdb="faulty")
    mirror.wait(20)
    assert mirror.array_troubles()
    mirror.switch(md=False)
    mirror.wait(20)
    assert (mirror.level("sdb"), mirror.arrays(), mirror.array_troubles()) == ("ok", (), [])


@pytest.mark.parametrize(
    ("why", "level"), [("want_replacement", "ok"), ("write_error,want_replacement", "warning")]
)
def test_a_member_that_md_was_asked_to_replace_is_not_faulty(mirror, why, level):
    three = [*PAIR, "sdc"]
    mirror.md("md0", three, places=2, action="recover", sdb=f"in_sync,{why}", sdc="rebuilding,replacement")
    mirror.wait(20)
    mirror.md("md0", three, places=2, sdb="faulty")
    mirror.wait(20)
    mirror.start()
    assert (mirror.level("sdb"), mirror.array().level.label) == (level, level)


def test_a_member_that_fails_while_it_is_being_replaced_is_faulty(mirror):
    mirror.md("md0", PAIR, sdb="in_sync,want_replacement")
    mirror.wait(20)
    mirror.md("md0", PAIR, sdb="faulty")
    mirror.wait(20)
    assert mirror.level("sdb") == "warning"


def test_growing_a_stripe_loses_no_member(host):
    host.md("md0", PAIR, level="raid0")
    host.start()
    host.md("md0", [*PAIR, "sdc"], level="raid4", places=4, action="reshape")
    host.wait(20)
    assert (host.array().layout, host.array().activity, host.array().level) == ("raid0", "reshape", Level.OK)


def test_a_serving_member_whose_id_changes_is_not_blamed_for_anothers_absence(host):
    host.md("md0", PAIR, places=3)
    host.start()
    host.disk("sde", bus="host5/5:0:0:0", wwid="naa.sdb")  # a second path, which multipath has yet to take
    host.wait(20)
    assert host.texts("sdb") == []


def test_retiring_the_dropped_drive_during_the_rebuild_is_neither_news_nor_a_recovery(mirror):
    mirror.md("md0", PAIR, sdb="faulty")
    mirror.wait(20)
    mirror.md("md0", ["sda", "sdc"], action="recover", sdc="rebuilding")
    mirror.change("sdb", contact=Contact.RETIRED)
    mirror.poll()
    mirror.poll()
    assert (mirror.array().level, mirror.array_keys()) == (Level.WARNING, ["members"])
