"""A call that gives no report is made again, in text and then without its logs."""

import pytest

from simulator import reports
from simulator.host import Host
from smartwatchd.model.drive import Address
from smartwatchd.model.report import Section

pytestmark = pytest.mark.slow
SDA = Address("/dev/sda", "sat")


@pytest.fixture
def spoiled(host, collect, tmp_path):
    """A collector whose smartctl runs `instead` when its arguments hold `word`."""

    def make(word, instead):
        wrapper = tmp_path / "wrapper"
        wrapper.write_text(
            f'#!/bin/sh\ncase " $* " in *" {word} "*) {instead} ;; esac\nexec {host.smartctl} "$@"\n'
        )
        wrapper.chmod(0o755)
        host.plug("/dev/sda", reports.ata(pending=24))
        return collect(smartctl=wrapper)

    return make


@pytest.mark.parametrize(
    "instead", ["ulimit -c 0; kill -ABRT $$", "echo Smartctl: Exception; exit 1", "echo '{\"a'; exit"]
)
def test_only_the_log_that_spoils_a_call_is_left_out(spoiled, instead):
    collector = spoiled("devstat", instead)
    first, second = collector.read(SDA, 0), collector.read(SDA, 1800)
    assert first.sample.counters["pending"] == second.sample.counters["pending"] == 24
    assert Section.ERROR_LOG in first.left_out
    assert {Section.ERROR_LOG, Section.SELFTEST_LOG} <= second.sections
    assert second.details.notices == ("smartctl -l devstat is left out: smartctl gave no report with it",)


def test_no_log_is_blamed_for_a_crash_that_comes_without_them_too(host, collect):
    host.plug("/dev/sda", reports.ata())
    collector = collect()
    collector.read(SDA, 0)
    host.fault("/dev/sda", "crash")
    assert "crashed" in collector.read(SDA, 1800).problem
    host.fault("/dev/sda", None)
    assert collector.read(SDA, 3600).details.notices == ()


@pytest.mark.parametrize(("version", "asked"), [("7.1", True), ("7.2", False)])
def test_an_old_smartctl_is_asked_for_the_log_that_holds_a_sas_drives_hours(
    tmp_path, collect, version, asked
):
    old = Host(tmp_path / "old", version)
    old.plug("/dev/sda", reports.scsi())
    collect(smartctl=old.smartctl).read(Address("/dev/sda", "scsi"), 0)
    assert ("background" in old.calls()[-1]) is asked
