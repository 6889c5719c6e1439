"""The outlook's stage, which runs from 1 (not degrading) to -1 (failed), in plain words."""

CALM = 0.9
_ABOVE = (
    (CALM, "damaged, with little sign of getting worse"),
    (0.6, "getting worse"),
    (0.0, "getting worse fast"),
)


def stage_words(stage: float) -> str:
    return next((words for least, words in _ABOVE if stage > least), "close to failure")
