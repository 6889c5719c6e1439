"""Damages a real database in seeded ways, starts the real monitor on it, and checks what must always hold.

python -m tests.support.damage 2000 [FIRST]    # tries that many seeds, and counts each outcome
"""

import _sqlite3
import contextlib
import ctypes
import errno
import logging
import os
import random
import sys
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path
from unittest.mock import patch

from simulator.reports import ata, nvme
from smartwatchd.config.schema import Drive
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Level
from smartwatchd.store.pages import PAGE_SIZE
from tests.support.alerts import FakeChannel
from tests.support.reading import read
from tests.support.rig import Rig
from tests.support.servers import wait_for

FILE, JOURNAL, SECOND_COPY = "history.db", "history.db-wal", "history.db.essentials"
HEALTHY, TROUBLED = ("CLEAN", "OLD", "FLASH"), ("ACCEPTED", "GROWN", "TESTED", "ACKED")
SETTINGS = {"drive": (Drive(serial="ACCEPTED", accept_damage=2400),)}
DAYS = 30


def reports(day):
    """The troubles begin in the last days, and only stored evidence shows them after that."""
    late = day >= DAYS - 2
    tests = [("long", "failed")] if day == DAYS - 2 else [("short", "passed")] * 21
    return {
        "/dev/sda": ata("CLEAN"),
        "/dev/sdb": ata("OLD", reallocated=3),
        "/dev/nvme0": nvme("FLASH"),
        "/dev/sdc": ata("ACCEPTED", reallocated=2400, pending=200 * late),
        "/dev/sdd": ata("GROWN", reported_uncorrectable=6 * late),
        "/dev/sde": ata("TESTED", selftests=tests),
        "/dev/sdf": ata("ACKED", pending=8 * late),
        "/dev/sdg": ata("DIES"),
        "/dev/sdh": ata("FAILS"),
    }


class Site(Rig):
    """A rig with one channel, which can start at any moment on files that are already there."""

    def __init__(self, folder, now=None, **settings):
        self.inbox, self._starts_at = FakeChannel(level=Level.WARNING), now
        super().__init__(folder, **settings)

    def _start(self):
        self.now, self._starts_at = self._starts_at or self.now, None
        with patch("smartwatchd.daemon.monitor.open_channels", lambda *_: [self.inbox]):
            super()._start()

    def mailed(self):
        wait_for(lambda: self.monitor.state.dispatcher.has_tried and not self.monitor.store.pending())
        return [alert for message in self.inbox.sent for alert in message]

    def levels(self):
        return {drive.serial: drive.verdict.level for drive in self.states()}


class Past:
    """A host's files after some weeks: a few days before the end, at a power cut, and after a clean stop."""

    def __init__(self, folder):
        with Site(folder, **SETTINGS) as site:
            for day in range(DAYS):
                site.drives.update(reports(day))
                site.poll(1 if day < DAYS - 2 else 3)
                site.now += DAY - site.now % DAY
                if day == DAYS - 6:
                    self.earlier = _files(folder)
                    site.restart()  # which empties the journal
            site.ask("note", drive="TESTED", text="RMA 4711")
            site.ask("ack", drive="ACKED")
            site.mailed()
            self.now, self.levels, self.cut = site.now, site.levels(), _files(folder)
        self.stopped = _files(folder)
        after = reports(DAYS) | {"/dev/sdh": ata("FAILS", passed=False)}
        self.drives_after = {path: read(report, 0) for path, report in after.items() if path != "/dev/sdg"}
        assert max(self.levels[one] for one in HEALTHY) < Level.WARNING <= min(map(self.levels.get, TROUBLED))


def _files(folder):
    return {
        name: (folder / name).read_bytes()
        for name in (FILE, JOURNAL, SECOND_COPY)
        if (folder / name).exists()
    }


def flipped_bits(files, name, chance, _):
    data = files[name]
    for _ in range(chance.choice([1, 1, 1, 2, 20])):
        # Headers are small and matter most, and much of the rest is empty.
        page = chance.randrange(len(data) // PAGE_SIZE + 1) * PAGE_SIZE
        place = chance.choice(
            [chance.randrange(120), page + chance.randrange(16), *[chance.randrange(len(data))] * 6]
        )
        data[min(place, len(data) - 1)] ^= 1 << chance.randrange(8)


def zeroed_pages(files, name, chance, _, fill=bytes):
    data, size = files[name], chance.choice([512, 4096, 4096, 65536])
    start = 0 if chance.random() < 0.1 else chance.randrange(len(data)) // size * size
    data[start : start + size] = fill(len(data[start : start + size]))


def overwritten_pages(files, name, chance, past):
    zeroed_pages(files, name, chance, past, chance.randbytes)


def missing_pages(files, name, chance, _):
    """The file is cut short, or has lost a page in its midst."""
    start = chance.randrange(len(files[name])) // PAGE_SIZE * PAGE_SIZE
    del files[name][start : chance.choice([None, start + PAGE_SIZE])]


def stale_pages(files, _, chance, past):
    """The disk has dropped a write, so a block holds what it did days ago."""
    old = past.earlier[FILE]
    start = chance.randrange(min(len(old), len(files[FILE]))) // 4096 * 4096
    block = old[start : start + 4096]
    files[FILE][start : start + len(block)] = block


def lost_journal(files, _, __, past):
    files.update({name: bytearray(past.cut[name]) for name in (FILE, SECOND_COPY)})
    files.pop(JOURNAL, None)


def stale_journal(files, _, __, past):
    files[JOURNAL] = bytearray(past.earlier[JOURNAL])


def lost_file(files, _, chance, __):
    if chance.random() < 0.5:
        files[FILE].clear()
    else:
        del files[FILE]


def io_error(*_):
    """It leaves the files alone: see `failing_calls`."""


KINDS = (
    *(flipped_bits, zeroed_pages, overwritten_pages, missing_pages, stale_pages),
    *(lost_journal, stale_journal, lost_file, io_error),
)
_Transfer = ctypes.CFUNCTYPE(
    ctypes.c_ssize_t, ctypes.c_int, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int64, use_errno=True
)


class _Vfs(ctypes.Structure):
    _fields_ = (
        ("numbers", ctypes.c_int * 3),
        ("pointers", ctypes.c_void_p * 16),
        ("set_call", ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p)),
        ("get_call", ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p)),
    )


class _Calls:
    """Counts reads and writes, and fails `count` of them from the nth on."""

    def __init__(self, nth, count):
        self._failing, self._made, self.failed = range(nth, nth + count), 0, False

    def _fails(self):
        self._made += 1
        self.failed |= self._made in self._failing
        return self._made in self._failing

    def in_sqlite(self, real, *arguments):
        if not self._fails():
            return real(*arguments)
        ctypes.set_errno(errno.EIO)
        return -1

    def in_python(self, real, *arguments):
        if self._fails():
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        return real(*arguments)


@contextlib.contextmanager
def failing_calls(nth, count):
    """SQLite's own calls are caught by the hook that it has for its tests, xSetSystemCall."""
    library = ctypes.CDLL(getattr(_sqlite3, "__file__", None))
    library.sqlite3_vfs_find.restype = ctypes.POINTER(_Vfs)
    vfs, calls, hooks = library.sqlite3_vfs_find(None), _Calls(nth, count), []
    with contextlib.ExitStack() as stack:
        for name in (b"pread", b"pread64", b"pwrite", b"pwrite64"):
            if real := vfs.contents.get_call(vfs, name):
                hooks.append(_Transfer(partial(calls.in_sqlite, _Transfer(real))))
                vfs.contents.set_call(vfs, name, ctypes.cast(hooks[-1], ctypes.c_void_p))
                stack.callback(vfs.contents.set_call, vfs, name, None)
        assert hooks
        for name in ("pread", "fsync"):
            stack.enter_context(patch.object(os, name, partial(calls.in_python, getattr(os, name))))
        yield calls


def try_seed(past, folder, seed):
    """Returns the kind of damage and what came of it. Raises AssertionError if a rule is broken."""
    chance, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    files = {name: bytearray(data) for name, data in chance.choice([past.cut, past.stopped]).items()}
    kind(files, chance.choice([name for name in (FILE, JOURNAL) if name in files]), chance, past)
    if both := chance.random() < 0.2:
        chance.choice([flipped_bits, zeroed_pages, missing_pages])(files, SECOND_COPY, chance, past)
    for name, data in files.items():
        (folder / name).write_bytes(data)
    failures = chance.choice([1, 1, 3, 30, 10**9]) if kind is io_error else 0
    with contextlib.ExitStack() as stack:
        calls = stack.enter_context(failing_calls(chance.randrange(1, 300), failures)) if failures else None
        site = stack.enter_context(Site(folder, past.now, **SETTINGS))
        site.drives.update(past.drives_after)
        site.poll(2)
        _check(past, site, has_second_copy=not both)
        warned = any(alert.topic.kind == "monitor" for alert in site.mailed())
    with Site(folder, site.now, **SETTINGS) as later:  # what it stored must serve the next start too
        later.drives.update(site.drives)
        later.poll()
        later.inbox.sent += site.inbox.sent
        _check(past, later, has_second_copy=not both)
        fell = any(later.levels().get(serial, Level.OK) < past.levels[serial] for serial in TROUBLED)
    outcome = (
        "a level fell, with a warning" if fell else "levels kept, with a warning" if warned else "no harm"
    )
    if calls and not calls.failed:
        outcome = "it made fewer calls than that"
    return kind.__name__.replace("_", " ") + (", and the second copy" if both else ""), outcome


def _check(past, site, *, has_second_copy):
    mailed, levels = site.mailed(), site.levels()
    about = {(alert.drive.serial, alert.verdict.level) for alert in mailed if alert.drive}
    assert ("FAILS", Level.CRITICAL) in about, "the failing drive was not mailed of"
    assert max(levels[one] for one in HEALTHY) < Level.WARNING, f"a healthy drive is blamed: {levels}"
    assert not {serial for serial, _ in about} & set(HEALTHY), f"a healthy drive was mailed of: {about}"
    is_whole = (
        all(levels[serial] >= past.levels[serial] for serial in TROUBLED)
        and any(serial == "DIES" for serial, _ in about)
        and (site.drive("TESTED").note, site.drive("ACKED").acknowledged) == ("RMA 4711", True)
    )
    warned = any(alert.topic.kind == "monitor" and alert.verdict.level >= Level.WARNING for alert in mailed)
    assert is_whole or warned, f"something was lost in silence: {levels}"
    if has_second_copy:
        assert is_whole, f"something was lost that the second copy holds: {levels}"
        assert {serial for serial, _ in about} == {"FAILS", "DIES"}, f"old news was mailed again: {about}"


def main(count, first=0):
    logging.disable()
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as folder:
        past = Past(Path(folder))
    for seed in range(first, first + count):
        with tempfile.TemporaryDirectory() as folder:
            try:
                outcomes[try_seed(past, Path(folder), seed)] += 1
            except Exception as error:
                outcomes["any", "A RULE IS BROKEN"] += 1
                print(f"seed {seed}, {KINDS[seed % len(KINDS)].__name__}: {error!r}", flush=True)
    for (kind, outcome), number in sorted(outcomes.items()):
        print(f"{number:5}  {kind}: {outcome}")
    return bool(outcomes["any", "A RULE IS BROKEN"])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
