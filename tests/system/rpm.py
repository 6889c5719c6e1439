"""The RPM's files and scripts, through the guest's own rpm. Its Requires cannot be tried on Debian."""

import pytest

from tests.support.needs import ROOT
from tests.system import package
from tests.system.steps import MAIL, SETTINGS, await_poll, drives, unit

pytestmark = pytest.mark.timeout(1800)

# Debian 12's rpm installs nothing without that option, and Debian 13's does not know it.
RPM = "rpm $(grep -q ^12 /etc/debian_version && echo --force-debian) --nodeps --dbpath /run/rpm"


@pytest.fixture(scope="module")
def rpm(bare_guest):
    return package.build(bare_guest, "rpm", package.script(ROOT / "packaging/build-rpm.sh"))


def test_installing_makes_the_user_and_enables_it_without_starting_it(bare_guest, rpm):
    bare_guest.run(f"! id smartwatchd || userdel smartwatchd; {RPM} --install {rpm}; id smartwatchd")
    assert (unit(bare_guest, "UnitFileState"), unit(bare_guest, "ActiveState")) == ("enabled", "inactive")


def test_it_reads_the_drives(bare_guest):
    bare_guest.write(SETTINGS, MAIL)
    bare_guest.run("systemctl start smartwatchd")
    await_poll(bare_guest)
    assert [drive["contact"] for drive in drives(bare_guest).values()] == ["read"] * 3


def test_erasing_stops_it_and_leaves_only_settings_and_history(bare_guest):
    bare_guest.run(f"{RPM} --erase smartwatchd")
    assert unit(bare_guest, "ActiveState") == "inactive"
    kept = ["/etc/smartwatchd", f"{SETTINGS}.rpmsave", "/var/lib/smartwatchd"]
    assert sorted(package.leftovers(bare_guest)) == kept
    bare_guest.run("rm -r /etc/smartwatchd /var/lib/smartwatchd")
