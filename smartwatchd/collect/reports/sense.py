"""What the sense code in a SCSI drive's health status means. smartctl calls every one of them a failure."""

from smartwatchd.collect.reports.health import OWN_VERDICT
from smartwatchd.model.drive import Flag

_WARNING, _PREDICTION = 0x0B, 0x5D
_HOT = (Flag.HOT, "the drive reports that it is too hot")
_COLD = (Flag.ENVIRONMENT, "the drive reports that it is too cold")
_HUMIDITY = (Flag.ENVIRONMENT, "the drive reports that the humidity is past its limit")
_BAD_MEDIUM = (Flag.BAD_MEDIUM, "the drive's background scan has found sectors that it cannot read")
_MEANINGS: dict[tuple[int | None, int | None], tuple[Flag, str]] = {
    (_WARNING, 0x01): _HOT,
    (_WARNING, 0x02): (Flag.ENVIRONMENT, "the drive reports that its enclosure is degraded"),
    (_WARNING, 0x03): (Flag.SELFTEST_FAILED, "the drive reports that a self-test failed"),
    (_WARNING, 0x04): _BAD_MEDIUM,
    (_WARNING, 0x05): _BAD_MEDIUM,
    (_WARNING, 0x06): (
        Flag.NOTICE,
        "the drive reports that its cache would no longer survive a loss of power",
    ),
    (_WARNING, 0x07): (Flag.ENVIRONMENT, "the drive reports that the power to its cache is degraded"),
    (_WARNING, 0x08): (Flag.ENVIRONMENT, "the drive expects to lose power"),
    (_WARNING, 0x09): (Flag.NOTICE, "the drive asks for its device statistics to be looked at"),
    (_WARNING, 0x0A): _HOT,
    (_WARNING, 0x0B): _COLD,
    (_WARNING, 0x0C): _HOT,
    (_WARNING, 0x0D): _COLD,
    **{(_WARNING, qualifier): _HUMIDITY for qualifier in range(0x0E, 0x12)},
    (_WARNING, 0x12): (Flag.NOTICE, "the drive reports that the security of its firmware is at risk"),
    (_WARNING, 0x13): (Flag.NOTICE, "the drive could not verify the signature of its firmware"),
    (_WARNING, 0x14): (
        Flag.BAD_MEDIUM,
        "the drive reports that the health of a head or a flash die has changed",
    ),
    (_PREDICTION, 0x73): (Flag.WORN_OUT, "worn out: the drive reports that its rated life is used"),
    (_PREDICTION, 0xFF): (Flag.NOTICE, "the drive is set to give a false prediction of failure, as a test"),
}


def meaning_of(code: int | None, qualifier: int | None, said: str) -> tuple[Flag, str]:
    """Any other warning is a notice, and any other code a failure. `said` is smartctl's wording of it."""
    if (code, qualifier) in _MEANINGS:
        return _MEANINGS[code, qualifier]
    if code == _WARNING:
        return (
            Flag.NOTICE,
            f"the drive gives a warning that it does not explain (code 0x0b/0x{qualifier or 0:02x})",
        )
    return Flag.FAILED, f"{OWN_VERDICT}: {said}" if said else OWN_VERDICT
