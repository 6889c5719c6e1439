"""Finds the limits of Wang's estimators on the ring, from the UCSD set's two-hourly lists of grown defects.

python -m smartwatchd.study.papers.ring_limits ucsd-2005.csv.gz
"""

import sys
from collections.abc import Iterator, Sequence

import numpy as np

from smartwatchd.detect.baseline import Baseline
from smartwatchd.detect.history import RECENT_AT_LEAST, History, daily_row
from smartwatchd.detect.makes import Make
from smartwatchd.detect.window import WINDOW_SAMPLES, window_statistics
from smartwatchd.model.drive import Identity, Protocol, Sample
from smartwatchd.model.errors import UserError
from smartwatchd.model.statistics import WINDOW_TESTS
from smartwatchd.model.units import HOUR
from smartwatchd.store.baseline_file import load_baseline
from smartwatchd.study.papers.cohort import Cohort, Flags, Floats
from smartwatchd.study.papers.ucsd import read_ucsd

_DEFECTS = "GList1"  # the set's one attribute that is a counter of ours
_INTERVAL = 2 * HOUR
_LAYOUT = "{:22}{:>14}{:>7}{:>15}{:>13}"


def peaks_of(drives: Cohort, baseline: Baseline) -> Floats:
    """Each drive's highest of each estimator, as a multiple of the daily distance's `warning`."""
    if _DEFECTS not in drives.attributes or drives.failed.all():
        raise UserError(f"the history needs good drives, and a column {_DEFECTS}")
    limits, peaks = baseline.limits[Make.OTHER], np.zeros((len(drives.failed), len(WINDOW_TESTS)))
    defects = np.split(drives.values[:, drives.attributes.index(_DEFECTS)], drives.lengths.cumsum()[:-1])
    for peak, counts in zip(peaks, defects, strict=True):
        for history in _histories(counts) if counts.any() else ():
            np.maximum(peak, window_statistics(history, baseline, limits), out=peak)
    return np.asarray(peaks / limits.warning[-1])


def limits_from(peaks: Floats, failed: Flags) -> Floats:
    """Halfway from the highest good drive to the next failed one, but never below the daily test's limit.

    So few good drives cannot show that a lower one is safe, and that one rests on far larger fleets.
    """
    good = peaks[~failed].max(axis=0)
    nearest = np.where(peaks > good, peaks, np.inf).min(axis=0)
    return np.asarray(np.maximum((good + nearest) / 2, 1).round(2))


def _histories(counts: Floats) -> Iterator[History]:
    """What the daemon would hold after the first poll, and after each whose window is not flat."""
    polls: list[Sample] = []
    daily: list[Sample] = []
    for number, count in enumerate(counts):
        polls.append(Sample(number * _INTERVAL, {"reallocated": int(count)}))
        recent = polls[-RECENT_AT_LEAST:]
        today = daily_row(recent, daily[-1] if daily else None, _INTERVAL)
        daily = [*(row for row in daily if row.day != today.day), today]
        if not number or np.ptp(counts[max(number - WINDOW_SAMPLES - 1, 0) : number + 1]):
            yield History(Identity(Protocol.SCSI), recent, daily, _INTERVAL, polls[0], polls.copy)


def main(paths: Sequence[str]) -> None:
    drives = read_ucsd(paths)
    peaks, failed = peaks_of(drives, load_baseline(None)), drives.failed
    print(f"{failed.sum()} failed and {(~failed).sum()} good drives")
    print(_LAYOUT.format("", "highest good", "limit", "failed above", "good above"))
    for test, peak, limit in zip(WINDOW_TESTS, peaks.T, limits_from(peaks, failed), strict=True):
        above = ((peak[among] > limit).sum() for among in (failed, ~failed))
        print(_LAYOUT.format(test, f"{peak[~failed].max():.2f}", f"{limit:.2f}", *above))


if __name__ == "__main__":
    try:
        main(sys.argv[1:] or sys.exit(__doc__))
    except UserError as error:
        sys.exit(str(error))
