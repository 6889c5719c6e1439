"""What we conclude about a drive: a level, the reasons for it, and what to do."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum


class Level(IntEnum):
    OK = 0
    WATCH = 1
    WARNING = 2
    CRITICAL = 3

    @property
    def label(self) -> str:
        return self.name.lower()


class Cause(StrEnum):
    """The kind of a reason. The values are public: they appear in JSON and in metrics."""

    DAMAGE = "damage"  # below the tests' thresholds
    TREND = "trend"  # the rank-sum test
    OUTLIER = "outlier"  # the Mahalanobis rule
    UNCONFIRMED = "unconfirmed"  # a jump that one poll shows, which alerts nobody
    MEDIA_ERRORS = "media_errors"
    FAILED = "failed"
    PREFAIL = "prefail"
    SELFTEST = "selftest"
    WEAR = "wear"
    HEAT = "heat"
    LINK = "link"
    SLOW = "slow"
    ERROR_LOG = "error_log"  # failed reads in the drive's own log
    ATTRIBUTE = "attribute"  # one that has begun to fail, and is no pre-fail one
    HELIUM = "helium"
    SPIN_UP = "spin_up"
    SPARE = "spare"
    FIRMWARE = "firmware"
    USED = "used_before"  # its power-on hours were set back
    ENVIRONMENT = "environment"  # the enclosure or the power
    NOTICE = "notice"  # a SCSI drive says something that is no sign of failure
    IO_ERRORS = "io_errors"  # that the kernel logged
    ARRAY = "array"  # what md, btrfs or ZFS says of it as a member
    UNTESTED = "untested"  # its scheduled self-tests do not run
    UNWATCHED = "unwatched"  # we do not ask it, or smartctl cannot
    INCOMPLETE = "incomplete"  # it no longer gives a part of its report
    MISSING = "missing"
    UNREADABLE = "unreadable"
    MONITOR = "monitor"  # of the host, not a drive: smartwatchd cannot do its job


SILENCES = (Cause.MISSING, Cause.UNREADABLE)
DAMAGE_CAUSES = (Cause.DAMAGE, Cause.TREND, Cause.OUTLIER)
# These say nothing of whether a drive will keep its data, and often strike many drives at once.
CIRCUMSTANCES = (
    *SILENCES,
    Cause.HEAT,
    Cause.ENVIRONMENT,
    Cause.NOTICE,
    Cause.LINK,
    Cause.UNTESTED,
    Cause.UNWATCHED,
    Cause.INCOMPLETE,
)

_BACK_UP = "Back up {drive} now."
_REPLACE = "Back up {drive} now and replace it."
_ADVICE = {
    Cause.WEAR: "Back up {drive} now and plan its replacement: its rated life is spent.",
    Cause.HEAT: "Cool {drive}: check the fans and the airflow.",
    Cause.MISSING: "Find {drive}: check its cable and power. If it was removed on purpose, retire it.",
    Cause.UNREADABLE: "Find out why {drive} does not answer: check its cable and the kernel's log.",
    Cause.MONITOR: "Repair the monitor; smartwatchctl doctor says how.",
}


@dataclass(frozen=True, slots=True)
class Reason:
    """Its cause and its key say which reason it is. Rewording its text or its advice changes nothing else."""

    cause: Cause
    level: Level
    text: str  # plain words and numbers, such as "unreadable sectors 0 → 24 in 3 days"
    key: str = ""  # tells two reasons of one cause apart, such as "attribute:5"; never taken from the text
    advice: str = ""  # in place of its cause's usual advice; "{drive}" stands for the drive's name
    step: int = 0  # a higher step is news, and ends an acknowledgement
    count: int = 0  # how often it has happened; any growth of it is news after a quiet month
    factor: int = 2  # growth of the count by this factor is news at once
    event: str = ""  # the id of the event whose alerts speak for it
    risk: float = 0  # for damage, the chance of failing within 30 days; any other goes by its cause


def step_of(count: int, factor: int = 10) -> int:
    """A step that rises each time that the count has grown by the factor: at 10, at 100, and so on."""
    return 0 if count < factor else 1 + step_of(count // factor, factor)


@dataclass(frozen=True, slots=True)
class Statistic:
    """One test's result beside the thresholds that it is held to."""

    test: str  # a stable snake_case name, fit for a metric's label
    value: float
    warning: float | None  # None: this test does not raise that level
    critical: float | None
    held: bool = False  # it passed `warning` within 30 days, and keeps that level whatever its value is now


@dataclass(frozen=True, slots=True)
class Outlook:
    """How a hard drive seems to be failing, and how others like it fared."""

    failure_type: str
    advice: str
    text: str  # "of drives that looked like this, 1 in 6 failed within 30 days; ..."
    rate: float  # the share of those that failed within 30 days
    stage: float | None = None


@dataclass(frozen=True, slots=True)
class Verdict:
    reasons: tuple[Reason, ...] = ()
    statistics: tuple[Statistic, ...] = ()
    damage: int = 0  # the sum of the damage counters, to tell when it has doubled
    outlook: Outlook | None = None

    def __post_init__(self) -> None:
        gravest_first = tuple(sorted(self.reasons, key=lambda reason: -reason.level))
        object.__setattr__(self, "reasons", gravest_first)

    @property
    def level(self) -> Level:
        return self.reasons[0].level if self.reasons else Level.OK

    @property
    def texts(self) -> list[str]:
        """The reasons in words. Two tests can see the same damage; it is said once."""
        return list(dict.fromkeys(reason.text for reason in self.reasons))

    def advice(self, drive: str) -> str:
        """What to do about `drive`, a name to put in the sentence. Empty below `warning`."""
        urgent = [reason for reason in self.reasons if reason.level >= Level.WARNING]
        # A hot drive needs cooling and a missing one finding, before any backup.
        steps = [reason.advice or _ADVICE.get(reason.cause, "") for reason in urgent]
        failing = [reason for reason, step in zip(urgent, steps, strict=True) if not step]
        if failing:
            steps = [step for step in steps if step != _ADVICE[Cause.WEAR]]
            steps.append(_REPLACE if failing[0].level is Level.CRITICAL else _BACK_UP)
        return " ".join(step.replace("{drive}", drive) for step in dict.fromkeys(steps) if step)
