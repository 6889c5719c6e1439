"""Opens a history in either layout, Backblaze's or UCSD's, as a cohort."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from smartwatchd.model.counters import raw_name
from smartwatchd.model.errors import UserError
from smartwatchd.present.text import count
from smartwatchd.study.histories.fleet import attributes_in, read_fleet
from smartwatchd.study.papers.cohort import Cohort
from smartwatchd.study.papers.daily import cohort_of, eligible
from smartwatchd.study.papers.ucsd import is_ucsd, read_ucsd

# Of each class, so that the training drives, each fold of them and the unseen ones all have some.
FEWEST_DRIVES = 10


@dataclass(frozen=True)
class Source:
    paths: Sequence[str]
    drives: Cohort
    daily: bool  # Backblaze's layout, where false alarms are counted a year
    left_out: int  # drives that would not have fitted in memory

    def summary(self) -> dict[str, int]:
        return {
            "drives": len(self.drives.ids),
            "failed": int(self.drives.failed.sum()),
            "left_out": self.left_out,
        }

    def headline(self) -> str:
        line = f"{count(len(self.drives.ids), 'drive')}, {self.drives.failed.sum():,} failed."
        return (
            f"{line} {self.left_out:,} more were left out at random, to bound memory."
            if self.left_out
            else line
        )


def read_source(
    history: Sequence[str | Path],
    seed: int,
    attributes: Sequence[int] | None = None,
    usual: Sequence[int] = (),
) -> Source:
    """With no `attributes` it takes those of the `usual` ones that the history has, or else all it has."""
    paths = list(map(str, history))
    named = ", ".join(paths)
    if is_ucsd(paths):
        if attributes:
            raise UserError(f"{named}: a UCSD history has no SMART ids; leave out --attributes")
        source = Source(paths, read_ucsd(paths), daily=False, left_out=0)
    else:
        present = attributes_in(paths)
        wanted = attributes or [number for number in usual if number in present] or present
        if absent := [number for number in wanted if number not in present]:
            raise UserError(f"{named}: has no {raw_name(absent[0])} column")
        if not wanted:
            raise UserError(f"{named}: has no smart_N_raw column")
        with read_fleet(paths, [raw_name(number) for number in dict.fromkeys(wanted)]) as fleet:
            drives = cohort_of(fleet, seed)
            left_out = int(eligible(fleet.drives).sum()) - len(drives.ids)
        source = Source(paths, drives, daily=True, left_out=left_out)
    failed = source.drives.failing_rows[source.drives.last_counted]
    if min(failed.sum(), (~failed).sum()) < FEWEST_DRIVES:
        raise UserError(
            f"{named}: has {failed.sum():,} failed and {(~failed).sum():,} healthy drives to learn from; "
            f"at least {FEWEST_DRIVES} of each are needed"
        )
    return source
