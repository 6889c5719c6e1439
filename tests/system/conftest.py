"""One guest serves every file of the system test. docs/install.md lists the variables that steer it."""

import os
import tempfile

import pytest

from tests.support.needs import ROOT
from tests.system import package
from tests.system.guest import Guest
from tests.system.image import image
from tests.system.steps import DPKG, await_poll, restart


@pytest.fixture(scope="session")
def debian():
    return os.environ.get("SMARTWATCHD_GUEST_DEBIAN", "12")


@pytest.fixture(scope="session")
def booted(debian):
    """The guest, as the last file left it. A folder in SMARTWATCHD_GUEST keeps it running for later runs."""
    kept = os.environ.get("SMARTWATCHD_GUEST")
    with tempfile.TemporaryDirectory() as scratch:
        guest = Guest(kept or scratch)
        try:
            if not guest.is_running():
                guest.boot(image(debian))
            elif package.is_installed(guest):
                package.push(guest)
            yield guest
        finally:
            if not kept:
                guest.stop()


@pytest.fixture(scope="session")
def deb(booted, debian):
    """Built on the guest's own release of Debian."""
    on_the_host = package.script(ROOT / "packaging/build-deb.sh")
    return package.build(booted, "deb", package.build_deb_on_debian_13 if debian == "13" else on_the_host)


@pytest.fixture(scope="module")
def guest(booted, request):
    """The package is installed, with no settings, drop-ins or history, and has polled once."""
    if package.is_installed(booted):
        package.forget(booted)
        restart(booted)
    else:
        booted.set_nvme_warning(0)
        booted.run(f"{DPKG} --install {request.getfixturevalue('deb')}")
        await_poll(booted)
    yield booted
    print(booted.run("journalctl -u smartwatchd -n 60 --no-pager"))


@pytest.fixture(scope="module")
def bare_guest(booted):
    """The package is not installed."""
    package.purge(booted)
    yield booted
    print(booted.run("journalctl -u smartwatchd -n 60 --no-pager"))
