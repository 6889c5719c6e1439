"""Finds the disk that stays slower than the others of its array.

Natsumeda's score says that a disk is unusual, but not in which way or why. So an interval counts against
a disk only if it also answered much later than peers that worked as hard.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import median

import numpy as np
from numpy.typing import NDArray

from smartwatchd.model.traffic import Traffic
from smartwatchd.model.units import DAY
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.present.text import count, span

Floats = NDArray[np.float64]

SAMPLE_SECONDS = 180
NEIGHBOURS = 10
HEALTHY_KEPT = 512
COLUMNS = len(Traffic._fields) + 1  # a healthy sample's metrics, then the score that it got
_LEARNT_AT_ONCE = 4  # so that a wide array remembers as many hours as a narrow one
_USUAL_SCORES = 0.9  # a score is unusual above this share of the array's healthy ones
_LEAST_SPREAD = 0.1  # of a metric's logarithm: one that never varied must not decide alone

# A disk's latency over its peers'.
_HEALTHY_RATIO = 1.5
_RECOVERED_RATIO = 2
SLOW_RATIO = 3

WINDOW = 20  # intervals in which a disk could be compared: an hour of work
_MOST = 15
_FORGET_SLOWNESS = 7 * DAY // SAMPLE_SECONDS
_FORGET_ERRORS = 30 * DAY // SAMPLE_SECONDS

_LEAST_REQUESTS = 60  # in an interval; a mean of fewer is noise
_LEAST_WAIT_MS = 1000  # a disk that cost less than this in an interval delayed nobody
_BUSIER = 1.5  # a disk with this much more work than a peer may well be slower
_SLACK = np.array([2, 2, 1e6, 1e6])  # requests and bytes a second that make no disk busier
_LIGHTER = 4  # and one with this much less is doing another job
_SCRUB_BYTES = 20e6  # read a second
_SCRUB_SHARE = 0.8


@dataclass(slots=True)
class Member:
    """The evidence on one disk. Time is counted in intervals, so that a step of the clock changes nothing."""

    ratios: list[float] = field(default_factory=list)  # the last WINDOW, oldest first
    strikes: list[bool] = field(default_factory=list)
    peers: int = 0
    slow_for: int = 0  # 0: not slow
    since_compared: int = 0
    errors: int = 0  # beyond its peers'
    since_error: int = 0

    def note(self, ratio: float, strike: bool, peers: int) -> None:
        self.ratios = [*self.ratios, round(ratio, 2)][-WINDOW:]
        self.strikes = [*self.strikes, strike][-WINDOW:]
        self.peers = max(peers, self.peers) if any(self.strikes[:-1]) else peers
        self.since_compared = 0
        if self.slow_for:
            recovered = sum(ratio < _RECOVERED_RATIO for ratio in self.ratios) >= _MOST
            self.slow_for = 0 if recovered else self.slow_for + 1
        elif len(self.strikes) == WINDOW and sum(self.strikes) >= _MOST:
            self.slow_for = WINDOW - self.strikes.index(True)

    def acquit(self) -> None:
        self.ratios, self.strikes, self.slow_for = [], [], 0

    def reason(self, array: str, smart_errors: bool) -> Reason:
        ratio = median([ratio for ratio in self.ratios if ratio >= _RECOVERED_RATIO] or [_RECOVERED_RATIO])
        others = "disk" if self.peers == 1 else count(self.peers, "disk")
        lasted = span(self.slow_for * SAMPLE_SECONDS)
        text = f"{ratio:,.0f} times slower than the other {others} of {array} for {lasted}"
        if self.errors > 0:
            return Reason(Cause.SLOW, Level.WARNING, f"{text}, with {count(self.errors, 'I/O error')}")
        if smart_errors:
            return Reason(Cause.SLOW, Level.WARNING, f"{text}, with errors in its SMART counters")
        return Reason(Cause.SLOW, Level.WATCH, text)


@dataclass(frozen=True, slots=True)
class Learnt:
    """A comparison as it is kept across a restart."""

    name: str
    healthy: list[list[float]]
    members: dict[str, Member]

    def __post_init__(self) -> None:
        if any(len(row) != COLUMNS for row in self.healthy) or not np.isfinite(self.healthy).all():
            raise ValueError("a sample is incomplete")


@dataclass(slots=True)
class Comparison:
    """What one array's healthy work looks like, and how each of its disks has compared."""

    name: str
    healthy: Floats = field(default_factory=lambda: np.empty((0, COLUMNS)))
    members: dict[str, Member] = field(default_factory=dict)

    def age(self) -> None:
        """Lets one interval pass, whether or not anything could be measured in it."""
        for disk, member in list(self.members.items()):
            member.since_compared += 1
            member.since_error += 1
            if member.since_error > _FORGET_ERRORS:
                member.errors = 0
            if member.since_compared > _FORGET_SLOWNESS:
                member.acquit()
                if not member.errors:
                    del self.members[disk]

    def count_errors(self, errors: Mapping[str, int]) -> None:
        """Takes each disk's new errors. Other programs' probes cause them on every disk alike."""
        if len(errors) < 2 or not any(errors.values()):
            return
        for disk, own in errors.items():
            others = sorted(number for other, number in errors.items() if other != disk)
            if excess := own - others[(len(others) - 1) // 2]:
                member = self.members.setdefault(disk, Member())
                member.errors += excess
                if excess > 0:
                    member.since_error = 0

    def observe(self, work: Mapping[str, Traffic], seconds: float) -> None:
        """Takes one interval's work of the disks that have no known cause to be slow."""
        disks = [disk for disk, traffic in work.items() if at_work(traffic)]
        if len(disks) < 2:
            return
        totals = np.array([work[disk] for disk in disks], dtype=float)
        ratios, peers = _latency_ratios(totals, seconds)
        metrics = _metrics(totals, seconds)
        trained = len(self.healthy) >= NEIGHBOURS
        scores = relative_scores(metrics, self.healthy[:, :-1]) if trained else np.zeros(len(disks))
        usual = np.sort(self.healthy[:, -1])[int(_USUAL_SCORES * len(self.healthy))] if trained else np.inf
        strikes = (scores > usual) & (ratios >= SLOW_RATIO) & (totals[:, 4:6].sum(axis=1) >= _LEAST_WAIT_MS)

        healthy = []
        for row, disk in enumerate(disks):
            member = self.members.setdefault(disk, Member())
            if peers[row]:
                member.note(float(ratios[row]), bool(strikes[row]), int(peers[row]))
            # A disk's last comparison vouches for it, so one that was always slow never becomes the norm.
            if not member.ratios or member.ratios[-1] < _HEALTHY_RATIO:
                healthy.append(row)
        if healthy:
            # Any number that varies will do to give each disk its turn.
            chosen = np.roll(healthy, int(totals.sum()) % 997)[:_LEARNT_AT_ONCE]
            rows = np.column_stack([metrics, scores])[chosen].round(3)
            self.healthy = np.vstack([self.healthy, rows])[-HEALTHY_KEPT:]


def at_work(work: Traffic) -> bool:
    return max(work.reads, work.writes) >= _LEAST_REQUESTS


def looks_like_scrub(work: Traffic, seconds: float) -> bool:
    """Streaming reads run as fast as the slowest disk allows, so even a healthy one gathers a queue."""
    mostly_reads = work.read_bytes >= _SCRUB_SHARE * (work.read_bytes + work.write_bytes)
    return mostly_reads and work.read_bytes >= _SCRUB_BYTES * seconds


def relative_scores(metrics: Floats, healthy: Floats) -> Floats:
    """Equations 1 and 2: the mean squared distance to the nearest healthy samples, less the array's mean."""
    spread = np.maximum(healthy.std(axis=0), _LEAST_SPREAD)
    distances = np.zeros((len(metrics), len(healthy)))
    for own, known in zip((metrics / spread).T, (healthy / spread).T, strict=True):
        distances += (own[:, None] - known) ** 2
    scores: Floats = np.partition(distances, NEIGHBOURS - 1, axis=1)[:, :NEIGHBOURS].mean(axis=1)
    return scores - float(scores.mean())


def _metrics(totals: Floats, seconds: float) -> Floats:
    """Logarithms of requests and megabytes a second and of latency, each way, and of the busy percentage."""
    requests, size, waited, busy = totals[:, 0:2], totals[:, 2:4], totals[:, 4:6], totals[:, 6:]
    # The added requests fade out the latency of a direction that is hardly used.
    latency = np.log(waited / (requests + _LEAST_REQUESTS) + 0.01)
    rates = np.log1p(np.hstack([requests, size / 1e6, busy / 10]) / seconds)
    return np.hstack([rates, latency])


def _latency_ratios(totals: Floats, seconds: float) -> tuple[Floats, NDArray[np.int64]]:
    """Each disk's latency over the median of its peers', and their number; 0 and 0 if it has none.

    Reads are held against reads and writes against writes, and the worse direction stands.
    """
    work = totals[:, :4]
    own, other = work[:, None, :], work[None, :, :]
    no_busier = (own <= _BUSIER * other + _SLACK * seconds).all(axis=2) & ~np.eye(len(work), dtype=bool)
    same_job = own * _LIGHTER >= other
    rows = np.arange(len(work))
    ratios, peers = np.zeros(len(work)), np.zeros(len(work), dtype=np.int64)
    for way in (0, 1):
        used = work[:, way] >= _LEAST_REQUESTS
        latency = (totals[:, 4 + way] + 1) / np.maximum(work[:, way], 1)  # the kernel rounds down
        alike = no_busier & same_job[:, :, way] & same_job[:, :, 2 + way] & used & used[:, None]
        number = alike.sum(axis=1)
        ranked = np.sort(np.where(alike, latency, np.inf), axis=1)
        ratio = 2 * latency / (ranked[rows, (number - 1) // 2] + ranked[rows, number // 2])
        peers = np.where(ratio > ratios, number, peers)
        ratios = np.maximum(ratio, ratios)
    return ratios, peers
