"""Asks a drive who it is, and only then for its values and for the logs that do it no harm."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.collect.reports.document import Document, output_of, text_at
from smartwatchd.collect.reports.error_log import LOG_COUNTERS
from smartwatchd.collect.reports.parsing import parse
from smartwatchd.collect.reports.reading import NoReading, Reading
from smartwatchd.collect.reports.refusal import SMART_OFF
from smartwatchd.collect.reports.report import read_document
from smartwatchd.collect.smartctl.calls import JSON_SINCE, Calls, TimedOutError, error_line
from smartwatchd.collect.smartctl.harm import LOGS, harmful_logs, refusal_to_poll
from smartwatchd.collect.smartctl.routes import Answer
from smartwatchd.config.schema import Drive
from smartwatchd.model.counters import UNCORRECTED_STATISTIC
from smartwatchd.model.drive import Address, Identity, Protocol
from smartwatchd.model.report import Section
from smartwatchd.model.state import Contact
from smartwatchd.model.units import DAY
from smartwatchd.reader.processes import RunError
from smartwatchd.reader.questions import Action, Log, Question

_RETRY_SECONDS = 30 * DAY  # it may have been the drive that hung, and not the log
_SCSI_ERRORS = ("reported_uncorrectable", "pending", "link_errors", "bytes_written")
# What each log gives, and how smartctl says that the kernel gave up on it.
_SELFTESTS, _ERRORS = (Section.SELFTEST_LOG,), (Section.ERROR_LOG, *LOG_COUNTERS, *_SCSI_ERRORS)
_GIVES: dict[Log, tuple[tuple[str, ...], str]] = {
    "selftest": (_SELFTESTS, "Read (SMART )?Self-test Log"),
    "xselftest": (_SELFTESTS, "Read SMART Extended Self-test Log"),
    "error": (_ERRORS, "Read SMART Error Log"),
    "xerror": (_ERRORS, "Read SMART Extended Comprehensive Error Log"),
    "devstat": (
        (Section.STATISTICS, "wear", "bytes_written", UNCORRECTED_STATISTIC),
        "Read Device Statistics",
    ),
}


@dataclass(slots=True)
class _Slot:
    """What has been learnt of the drive in a slot."""

    fingerprint: tuple[str, ...]
    identity: Identity | None = None
    harmful: Mapping[Log, str] = field(default_factory=dict)
    timed_out: dict[Log, float] = field(default_factory=dict)  # and when
    suspects: list[Log] = field(default_factory=list)  # asked for in a call that timed out
    switched_on: bool = False  # we have tried to, since it last gave its values


class Interviews:
    def __init__(self, calls: Calls, sysfs: Sysfs, entry: Callable[[Address, str], Drive | None]) -> None:
        self._calls = calls
        self._sysfs = sysfs
        self._entry = entry
        self._slots: dict[Address, _Slot] = {}

    def identity(self, address: Address) -> Identity | None:
        return self._slot(address).identity

    def ask(self, address: Address, route: Address, time: float, wake: bool, afresh: bool = False) -> Answer:
        """One call, once the drive is known. Raises RunError or ReportError."""

        def call(action: Action, logs: Sequence[Log] = ()) -> Answer:
            modern = self._calls.version() >= JSON_SINCE
            result = self._calls.run(
                address, Question(action, route.path, route.type, tuple(logs), wake, modern)
            )
            if not result.output.strip():
                raise RunError(f"smartctl printed no report: {error_line(result)}")
            document = parse(result.output)
            return Answer(route, read_document(document, time), document)

        slot = self._slot(address)
        identity = None if afresh else slot.identity
        if identity is None:
            answer = call("identify")
            identity = answer.outcome.identity or _nameless(answer)
            if identity is None:
                return answer
            self._learn(address, slot, identity, answer)
            if refusal := refusal_to_poll(identity, lambda: self._entry(address, answer.serial)):
                return replace(answer, outcome=refusal)
        slot.timed_out = {log: at for log, at in slot.timed_out.items() if abs(time - at) < _RETRY_SECONDS}
        answer = _read(slot, identity.protocol, time, lambda logs: call("read", logs))
        if self._should_switch_on(address, slot, answer):
            slot.switched_on = True
            self._calls.run(address, Question("enable", route.path, route.type))
            answer = _read(slot, identity.protocol, time, lambda logs: call("read", logs))
        return answer

    def remember(self, address: Address, answer: Answer) -> None:
        """After a failure another drive may answer in the slot, so it is asked who it is."""
        slot, outcome = self._slot(address), answer.outcome
        if outcome.identity:
            self._learn(address, slot, outcome.identity, answer)
        elif isinstance(outcome, NoReading) and outcome.contact is not Contact.ASLEEP:
            slot.identity = None
        slot.switched_on &= not isinstance(outcome, Reading)

    def keep_only(self, addresses: Iterable[Address]) -> None:
        for gone in self._slots.copy().keys() - set(addresses):
            self._slots.pop(gone, None)

    def _slot(self, address: Address) -> _Slot:
        fingerprint = self._sysfs.fingerprint(address)
        slot = self._slots.get(address)
        if slot is None or slot.fingerprint != fingerprint:
            # A bridge that a log has hung comes back as a new disk.
            kept = _Slot(fingerprint, timed_out=slot.timed_out, suspects=slot.suspects) if slot else None
            slot = self._slots[address] = kept or _Slot(fingerprint)
        return slot

    def _learn(self, address: Address, slot: _Slot, identity: Identity, answer: Answer) -> None:
        if slot.identity != identity:
            family = text_at(answer.document, "model_family")
            slot.harmful = harmful_logs(
                identity, family, answer.type or address.type, self._sysfs.usb_id(address)
            )
            slot.identity = identity

    def _should_switch_on(self, address: Address, slot: _Slot, answer: Answer) -> bool:
        outcome = answer.outcome
        if slot.switched_on or not isinstance(outcome, NoReading) or outcome.problem != SMART_OFF:
            return False
        entry = self._entry(address, answer.serial)
        return (
            slot.identity is not None
            and slot.identity.protocol is Protocol.ATA
            and not (entry and entry.ignore)
        )


def _nameless(answer: Answer) -> Identity | None:
    """A drive that answers, but gives neither a model nor a serial."""
    said = text_at(answer.document, "device", "protocol").lower().partition("+")[0]
    answered = any(key in answer.document for key in ("firmware_version", "user_capacity", "smart_support"))
    return Identity(Protocol(said)) if answered and said in tuple(Protocol) else None


def _read(slot: _Slot, protocol: Protocol, time: float, call: Callable[[Sequence[Log]], Answer]) -> Answer:
    """After a timeout the drive is read without logs, and at the next poll they are added one by one."""
    logs = [log for log in LOGS[protocol] if log not in (*slot.harmful, *slot.timed_out, *slot.suspects)]
    probing = bool(slot.suspects)
    try:
        answer = call(logs)
    except TimedOutError as timeout:
        if not logs:
            raise
        slot.suspects, probing = logs + slot.suspects, False
        try:
            answer = call(())
        except RunError:
            raise timeout from None
    while probing and slot.suspects and isinstance(answer.outcome, Reading):
        log = slot.suspects.pop(0)
        if log not in LOGS[protocol] or log in slot.harmful:  # another drive has taken the slot
            continue
        try:
            answer = call(logs := [*logs, log])
        except TimedOutError:
            slot.timed_out[log] = time
            break
    slot.timed_out |= dict.fromkeys(_given_up(answer.document), time)
    return _with_left_out(answer, slot, protocol)


def _given_up(document: Document) -> list[Log]:
    said = output_of(document)
    if "timed out" not in said:
        return []
    return [log for log, (_, opening) in _GIVES.items() if re.search(rf"{opening}.{{0,80}}timed out", said)]


def _with_left_out(answer: Answer, slot: _Slot, protocol: Protocol) -> Answer:
    reading = answer.outcome
    reasons = {**dict.fromkeys((*slot.timed_out, *slot.suspects), "it timed out"), **slot.harmful}
    reasons = {log: why for log, why in reasons.items() if log in LOGS[protocol]}
    if not reasons or not isinstance(reading, Reading):
        return answer
    names = (
        {name for log in reasons for name in _GIVES[log][0]}
        - reading.sections
        - reading.sample.counters.keys()
    )
    if protocol is not Protocol.SCSI:  # ATA keeps these among its attributes
        names -= set(_SCSI_ERRORS) - {"bytes_written"}
    notices = (
        *reading.details.notices,
        *(f"smartctl -l {log} is left out: {why}" for log, why in reasons.items()),
    )
    details = replace(reading.details, notices=notices)
    return replace(answer, outcome=replace(reading, left_out=reading.left_out | names, details=details))
