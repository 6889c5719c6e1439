"""What a model's name says of a drive: how it counts bad sectors, and whether it is flash."""

import re
from enum import StrEnum


class Make(StrEnum):
    """The groups of hard drives that a baseline tells apart. The values are keys of its file."""

    SEAGATE = "seagate"  # its SATA drives that count 8 for each physical sector
    OLD_SEAGATE = "old_seagate"  # they count 1, and often reallocate for years without harm
    OTHER = "other"


# Gigabytes, family and variant, as in ST4000DM000. A SAS drive's name starts with SEAGATE, and those that
# Samsung designed go on with its own name, as in "ST500LM012 HN-M500MBB".
_SEAGATE = re.compile(r"ST(\d+)([A-Z]{2})(\d{3}[\dA-Z]?)(?![\dA-Z]| +H[DMN])")
_OLD_SEAGATE = re.compile(r"ST[39]\d{5,7}[A-Z]")
_LARGEST_512N = 4000  # gigabytes
_FLASH = re.compile(
    r"SSD|MTFD|MICRON|DELLBOSS|\bWDS\d|\bSA5[01]0\b|\bMZ[-7N]|\bST\d+F[MNP]|\bZ[AP]\d+[A-Z]M\d|KINGSTON|SANDISK"
)


def make_of(model: str) -> Make:
    """A drive in doubt, such as a rebranded one, is OTHER: each of its counts is taken for a whole sector."""
    model = model.upper().replace("_", " ").strip()  # as in the name of smartd's log
    if _OLD_SEAGATE.match(model):
        return Make.OLD_SEAGATE
    name = _SEAGATE.match(model)
    if not name or name[0] == "ST4000DX000":  # an old drive under a new name
        return Make.OTHER
    # Small enterprise drives have sectors of 512 bytes, and those from the Exos X18 on count 1 again.
    if name[2] in ("NM", "NX") and (int(name[1]) <= _LARGEST_512N or name[3][-1] not in "0123456789AG"):
        return Make.OTHER
    return Make.SEAGATE


def named_as_flash(model: str) -> bool:
    """For histories that do not say."""
    return bool(_FLASH.search(model.upper().replace("_", " ")))
