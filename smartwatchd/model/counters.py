"""The names of a sample's counters, and their plain words.

An ATA sample also holds every attribute's undecoded value as `smart_N_raw`, Backblaze's name for it.
"""

import re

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


def raw_name(attribute: int) -> str:
    return f"smart_{attribute}_raw"


def words(counter: str) -> str:
    raw = re.fullmatch(r"smart_(\d+)_raw", counter)
    return f"attribute {raw[1]}" if raw else WORDS.get(counter, counter)
