"""What keeps the monitor itself from doing its job."""

import logging
import threading
from collections.abc import Iterable, Mapping

from smartwatchd.config.problems import settings_problems
from smartwatchd.config.schema import Drive, Settings
from smartwatchd.daemon.drives.round import Round
from smartwatchd.daemon.drives.survey import Survey
from smartwatchd.daemon.selftests.outcomes import needs_a_person
from smartwatchd.model.state import GONE, Contact, DriveState
from smartwatchd.model.verdict import Cause, Level, Reason
from smartwatchd.store.store import Store

log = logging.getLogger(__name__)
_NO_SMART = "no drive with SMART is being watched; a drive that the scan misses needs a [[drive]] entry"


class Problems:
    """Thread-safe. Each has a source, and a text with its advice. At level ok it is only shown."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.standing: Mapping[str, tuple[Reason, ...]] = {}  # replaced whole at each change
        self._told: object = self.standing

    def set(self, source: str, texts: Iterable[str], level: Level) -> None:
        """All of this source's problems, in place of its earlier ones."""
        self.set_each(source, [(source, text) for text in texts], level)

    def set_each(self, source: str, texts: Iterable[tuple[str, str]], level: Level) -> None:
        """The same, with a subject before each text, so that one more is news."""
        reasons = tuple(Reason(Cause.MONITOR, level, text, subject) for subject, text in texts if text)
        with self._lock:
            before = self.standing.get(source, ())
            if reasons == before:
                return
            self.standing = {key: value for key, value in {**self.standing, source: reasons}.items() if value}
        for reason in reasons:
            if reason not in before:
                log.error("%s", reason.text)

    def reasons(self) -> list[Reason]:
        return [reason for reasons in self.standing.values() for reason in reasons]

    @property
    def untold(self) -> bool:
        return self.standing is not self._told

    def tell(self) -> list[Reason]:
        """The reasons for the host's verdict."""
        self._told = standing = self.standing
        return [reason for reasons in standing.values() for reason in reasons if reason.level]


def note_poll(problems: Problems, settings: Settings, result: Round, found: Survey) -> tuple[str, ...]:
    """Returns the notices: what is worth showing, but no fault."""
    problems.set_each("unworkable", [(text, text) for text in settings_problems(settings)], Level.WARNING)
    some_listed = result.outcomes or result.unfinished
    problems.set("scan", [result.problem], Level.WATCH if some_listed else Level.WARNING)
    # An entry for a drive that comes and goes, or that nobody wants, may well fit none today.
    optional = [entry for entry in found.unused_entries if entry.removable or entry.ignore]
    problems.set(
        "entries", (_unused(entry) for entry in found.unused_entries if entry not in optional), Level.OK
    )
    notices = [_unused(entry) for entry in optional]
    watched = any(not drive.ignored and drive.contact is not Contact.UNSUPPORTED for drive in found.drives)
    if not (watched or result.unfinished or result.problem):
        notices.append(_NO_SMART)
    return tuple(notices)


def note_selftests(problems: Problems, drives: Iterable[DriveState]) -> None:
    advice = 'or set short or long to "never" in its [[drive]] entry'
    texts = [
        (f"selftests {drive.id}", f"{drive.name}: {reason.text}; see to that, {advice}")
        for drive in drives
        for reason in drive.verdict.reasons
        if drive.contact not in GONE and needs_a_person(reason, drive.selftests)
    ]
    problems.set_each("selftests", texts, Level.WARNING)


def note_store(problems: Problems, store: Store) -> None:
    problems.set("loss", [store.loss], Level.WARNING)
    problems.set("store", [store.problem], Level.WARNING)
    problems.set("rows", [store.samples.damage], Level.WARNING)


def _unused(entry: Drive) -> str:
    meant = f'serial "{entry.serial}"' if entry.serial else f'device "{entry.device}"'
    return f"the [[drive]] entry with {meant} fits no drive; correct it, or take it out"
