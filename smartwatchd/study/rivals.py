"""What the verdict is compared with: smartd's rules, on a whole fleet and on each maker's drives."""

from collections.abc import Sequence

import numpy as np

from smartwatchd.study.histories.fleet import Drives
from smartwatchd.study.histories.records import Rows
from smartwatchd.study.scoring import HORIZON_DAYS, Mask

SMARTD, SMARTD_SECTORS = "smartd -a", "smartd default"
_MAKERS = {
    "Seagate": ("ST", "SEAGATE"),
    "HGST": ("HGST", "HITACHI"),
    "Toshiba": ("TOSHIBA",),
    "WD": ("WD", "WUH"),
}


def smartd_alarms(rows: Rows, counters: Sequence[str]) -> dict[str, Mask]:
    """On each row. smartd mails on an unreadable sector, and as installed also when the error log grows.

    A history has no log, so a rise of the uncorrected errors stands in for it, and is held for 30 days.
    """
    columns = [
        counters.index(name) for name in ("pending", "offline_uncorrectable", "reported_uncorrectable")
    ]
    pending, offline, errors = Rows(rows.drive, rows.day, rows.values[:, columns]).filled().values.T
    unreadable = (pending > 0) | (offline > 0)
    first = np.diff(rows.drive, prepend=-1) != 0
    rose = (errors > np.roll(rows.values[:, columns[2]], 1)) & ~first
    latest = np.maximum.accumulate((rose | first) * np.arange(len(rows)))
    held = rose[latest] & (rows.day - rows.day[latest] < HORIZON_DAYS)
    return {SMARTD: unreadable | held, SMARTD_SECTORS: unreadable}


def makers(drives: Drives, least_failures: int, among: Mask | bool = True) -> dict[str, Mask]:
    """The drives of each maker that has enough failures to judge by."""
    models = [model.upper() for model in drives.model]
    found = {
        maker: np.array([model.startswith(prefixes) for model in models]) & among
        for maker, prefixes in _MAKERS.items()
    }
    return {maker: own for maker, own in found.items() if drives.failed[own].sum() >= least_failures}
