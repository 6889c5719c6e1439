"""The names of a sample's counters, and their plain words.

An ATA sample also holds every attribute's undecoded value as `smart_N_raw`, Backblaze's name for it.
"""

import re
from collections.abc import Mapping

WORDS = {
    "reallocated": "reallocated sectors",  # SCSI: grown defects
    "pending": "unreadable sectors",
    "offline_uncorrectable": "sectors that failed a scan",
    "reported_uncorrectable": "uncorrected errors",
    "media_errors": "media errors",
    "link_errors": "link errors",
    "critical_warning": "critical warning bits",
    "wear": "wear (% of rated life)",
    "spare": "spare blocks left (%)",
    "temperature": "temperature (°C)",
    "temperature_limit": "the drive's own temperature limit (°C)",
    "power_on_hours": "power-on hours",
    "bytes_written": "bytes written",
    "helium": "helium (% of full)",
    "spin_retries": "spin-up retries",
    "logged_errors": "entries in the error log",  # ATA's, harmless ones included
}

# Counters that only the rules read. The first four describe the entries that ATA's error log still holds.
LAST_READ_ERROR = "last_read_error"  # the number of the newest failed read; 0 if there is none
LAST_OTHER_ERROR = "last_other_error"  # the same, of any other kind of entry
READ_ERROR_STAMP = "read_error_stamp"  # the hour on the newest failed read
RECENT_BAD_SECTORS = "recent_bad_sectors"  # the sectors whose reads failed in the last 30 days of use
UNCORRECTED_STATISTIC = "uncorrected_statistic"
OTHER_UNCORRECTED = "other_uncorrected"  # in those attributes of flash that no counter follows
PAST_THRESHOLD = "past_threshold"  # how far the attributes behind Flag.ATTRIBUTE have fallen
EMPTY_GAUGE = "empty_gauge"  # 1 if a life gauge stands at zero, which may mean worn out or not kept

# What a daily row notes of its own day. The next day's row does not inherit these.
RISES_AMONG_POLLS = "rises_among_polls"  # the highest rank sum of the polls
MAD_PASSED, SCALE_PASSED = "mad_passed", "scale_passed"  # 1 if that estimator passed its limit
ACCEPTED_BEFORE = "accepted_before:"  # with a counter's name: its accepted damage, until that changed
OF_THE_RING = (RISES_AMONG_POLLS, MAD_PASSED, SCALE_PASSED)

_MORE_WORDS = {
    UNCORRECTED_STATISTIC: "uncorrected errors in its statistics",
    OTHER_UNCORRECTED: "uncorrected errors by its second count",
}

# The counters that measure harm to the medium.
DAMAGE = ("reallocated", "pending", "offline_uncorrectable", "reported_uncorrectable", "media_errors")

# The attribute that holds a counter on a hard drive.
ATA_IDS = {
    "reallocated": 5,
    "power_on_hours": 9,
    "reported_uncorrectable": 187,
    "temperature": 194,
    "pending": 197,
    "offline_uncorrectable": 198,
    "link_errors": 199,
}


# Counts are taken modulo this, since faulty NVMe firmware fills the top half of its 128-bit counters.
COUNT_RANGE = 2**64


def damage_of(counters: Mapping[str, int]) -> int:
    return sum(counters.get(name, 0) % COUNT_RANGE for name in DAMAGE)


def without_notes(counters: Mapping[str, int]) -> dict[str, int]:
    notes = (*OF_THE_RING, ACCEPTED_BEFORE)
    return {name: value for name, value in counters.items() if not name.startswith(notes)}


def raw_name(attribute: int) -> str:
    return f"smart_{attribute}_raw"


def words(counter: str) -> str:
    raw = re.fullmatch(r"smart_(\d+)_raw", counter)
    return f"attribute {raw[1]}" if raw else WORDS.get(counter) or _MORE_WORDS.get(counter, counter)
