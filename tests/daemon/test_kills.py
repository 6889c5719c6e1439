"""kill -9 at any moment costs neither the database nor an alert."""

import multiprocessing
import os
import random
import sqlite3
import sys
import time
from contextlib import closing

import pytest

from simulator.reports import ata
from smartwatchd.daemon.main import main
from smartwatchd.store.store import FILE_NAME
from tests.support.servers import wait_for

KILLS = 100


def run_daemon(settings):
    sys.argv = ["smartwatchd", "--config", settings]
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    main()


def stored(daemon):
    """The serials whose failure the database has taken in, and so will never be news again."""
    with closing(sqlite3.connect(f"file:{daemon.state / FILE_NAME}?mode=ro", uri=True)) as database:
        assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)
        return {drive.rpartition("-")[2] for (drive,) in database.execute("SELECT drive FROM ring")}


@pytest.mark.filterwarnings("ignore:This process.*multi-threaded")
def test_100_kills_at_random_moments(daemon, mail):
    # Forked, so that the kills fall on the daemon's work and not on Python's imports.
    forks = multiprocessing.get_context("fork")
    daemon.configure(poll={"interval": "1h"}, drive=[{"device": "/dev/sima", "removable": True}])

    def start(serial):
        daemon.host.plug("/dev/sima", ata(serial, passed=False))
        process = forks.Process(target=run_daemon, args=(str(daemon.file),))
        process.start()
        return process

    def was_mailed(serial):
        return any(serial in letter.text for letter in mail.mails)

    chance, known, serials = random.Random(1), set(), [f"KILL{number:03}X" for number in range(KILLS)]
    process = start("FIRST1")
    wait_for(lambda: was_mailed("FIRST1"))
    process.kill()
    process.join()
    # The kills follow the moment of the commit, however fast this machine is, and fall on both sides of it.
    moment = 0.1
    for serial in serials:
        process = start(serial)
        time.sleep(moment * chance.uniform(0.3, 1.7))
        process.kill()
        process.join()
        before, known = known, stored(daemon)
        assert before <= known
        moment *= 0.9 if serial in known else 1.1

    assert KILLS / 5 < len(known) < KILLS * 4 / 5
    daemon.start()
    wait_for(lambda: all(map(was_mailed, known)))
    assert not list(daemon.state.glob("*corrupt*"))
