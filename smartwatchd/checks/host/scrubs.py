"""What an array's last scrub found. md forgets its mismatches when a check starts again, and at a reboot."""

from dataclasses import replace

from smartwatchd.model.arrays import Array
from smartwatchd.model.host import Scrub
from smartwatchd.present.text import count


def followed(before: Scrub, array: Array) -> Scrub:
    """Only a scrub that reaches its end replaces the last one's findings."""
    has_ended = array.scrubbed not in (None, before.ended)
    if array.mismatches is None:
        return replace(before, ended=array.scrubbed, found=array.scrub_found) if has_ended else before
    if array.mismatches_repaired:
        repaired = f"{_mismatched(array.mismatches)} that it repaired" if array.mismatches else "no errors"
        return Scrub(array.scrubbed, repaired) if has_ended else before
    if has_ended:
        mismatches = max(array.mismatches, before.unfinished)
        return Scrub(array.scrubbed, _mismatched(mismatches) if mismatches else "no errors", mismatches)
    # mdcheck works through a large array in several parts, and md counts each from zero.
    unfinished = max(before.unfinished, array.mismatches if array.activity == "scrub" else 0)
    if array.mismatches > before.mismatches:
        return Scrub(before.ended, _mismatched(array.mismatches), array.mismatches, unfinished)
    return replace(before, unfinished=unfinished)


def _mismatched(sectors: int) -> str:
    return count(sectors, "mismatched sector")
