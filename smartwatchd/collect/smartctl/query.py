"""Asks a drive who it is, and only then for its values and its logs."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.collect.reports.document import Document, ReportError, text_at
from smartwatchd.collect.reports.parsing import parse
from smartwatchd.collect.reports.reading import Obstacle, Reading
from smartwatchd.collect.reports.report import read_document
from smartwatchd.collect.smartctl.calls import JSON_SINCE, Calls, error_line, is_worth_repeating
from smartwatchd.collect.smartctl.device_types import Answer
from smartwatchd.collect.smartctl.farm import FARM_SINCE, FarmLog, may_keep_farm
from smartwatchd.collect.smartctl.harm import harmful_logs, logs_of, refusal_to_poll, refusal_to_retry
from smartwatchd.collect.smartctl.logs import Logs
from smartwatchd.collect.smartctl.recovery import Recovery, RecoverySetter, recovery_in
from smartwatchd.config.schema import Drive
from smartwatchd.model.drive import Address, Identity, Protocol
from smartwatchd.model.state import Contact
from smartwatchd.reader.processes import RunError
from smartwatchd.reader.questions import Action, Log, Question


@dataclass(slots=True)
class _Slot:
    """What has been learnt of the drive in a slot."""

    fingerprint: tuple[str, ...]
    identity: Identity | None = None  # of the last drive that answered
    in_doubt: bool = False  # another may have taken its place
    logs: Logs = field(default_factory=Logs)
    farm: FarmLog = field(default_factory=FarmLog)
    recovery: RecoverySetter = field(default_factory=RecoverySetter)
    unanswered: list[float] = field(default_factory=list)  # when it was last asked who it is, in vain
    switched_on: bool = False  # we have tried to, since it last gave its values


class Queries:
    def __init__(self, calls: Calls, sysfs: Sysfs, entry: Callable[[Address, str], Drive | None]) -> None:
        self._calls = calls
        self._sysfs = sysfs
        self._entry = entry
        self._slots: dict[Address, _Slot] = {}
        self.read_only = False  # SMART is then not switched on, and no limit is set

    def identity(self, address: Address) -> Identity | None:
        slot = self._slot(address)
        return None if slot.in_doubt else slot.identity

    def ask(self, address: Address, route: Address, time: float, wake: bool, afresh: bool = False) -> Answer:
        """One call, once the drive is known. Raises RunError or ReportError."""

        def call(action: Action, logs: Sequence[Log] = ()) -> Answer:
            modern = self._calls.version() >= JSON_SINCE
            question = Question(action, route.path, route.type, tuple(logs), wake, modern)
            return self._answer_in_either_form(address, question, time)

        slot = self._slot(address)
        identity = None if afresh or slot.in_doubt else slot.identity
        if identity is None:
            answer = self._identify(address, route, time, partial(call, "identify"))
            if (identity := answer.outcome.identity or _nameless(answer)) is None:
                return answer
            self._learn(address, identity, answer)
            if refusal := refusal_to_poll(identity, lambda: self._entry(address, answer.serial)):
                return replace(answer, outcome=refusal)
        if self._is_ignored(address, identity):  # it is read only to notice a successor
            answer = call("read")
            if (identity := answer.outcome.identity) is None or self._is_ignored(address, identity):
                return answer
            self._learn(address, identity, answer)
        wanted = logs_of(identity.protocol, self._calls.version())
        read = partial(slot.logs.read, wanted, time, partial(call, "read"))
        answer = read()
        if (
            answer.obstacle is Obstacle.SMART_OFF
            and identity.protocol is Protocol.ATA
            and not (slot.switched_on or self.read_only)
        ):
            slot.switched_on = True
            self._calls.run(address, Question("enable", route.path, route.type))
            answer = read()
        if self._may_ask_for_farm(slot, answer) and slot.farm.refresh(
            answer.serial, time, partial(call, "farm")
        ):
            answer = read()
        return answer if self.read_only else self._with_limits_set(address, answer)

    def recovery(self, address: Address, route: Address) -> Recovery | None:
        """Not asked of a drive that is spared any log. Raises RunError or ReportError."""
        identity = self.identity(address)
        if not identity or identity.protocol is not Protocol.ATA or self._slot(address).logs.left_out():
            return None
        modern = self._calls.version() >= JSON_SINCE
        question = Question("identify", route.path, route.type, ("scterc",), json=modern)
        return recovery_in(parse(self._calls.run(address, question).output))

    def set_limits_again(self) -> None:
        for slot in self._slots.copy().values():
            slot.recovery = RecoverySetter()

    def remember(self, address: Address, answer: Answer) -> None:
        """After a failure another drive may answer in the slot, so it is asked who it is."""
        slot, outcome = self._slot(address), answer.outcome
        if outcome.identity:
            self._learn(address, outcome.identity, answer)
        elif answer.contact not in (Contact.READ, Contact.ASLEEP):
            slot.in_doubt = True
        slot.switched_on &= not isinstance(outcome, Reading)

    def refusal_to_test(self, address: Address) -> str:
        """Before it starts an NVMe test, smartctl reads the self-test log."""
        slot = self._slot(address)
        why = slot.logs.left_out().get("selftest")
        nvme = slot.identity is not None and slot.identity.protocol is Protocol.NVME
        return f"smartctl would read its self-test log first, and {why}" if nvme and why else ""

    def keep_only(self, addresses: Iterable[Address]) -> None:
        for gone in self._slots.copy().keys() - set(addresses):
            self._slots.pop(gone, None)

    def _slot(self, address: Address) -> _Slot:
        fingerprint = self._sysfs.fingerprint(address)
        slot = self._slots.setdefault(address, _Slot(fingerprint))
        if slot.fingerprint != fingerprint:  # another drive, or a bridge that hung and came back
            slot.fingerprint, slot.in_doubt = fingerprint, True
        return slot

    def _answer_in_either_form(self, address: Address, question: Question, time: float) -> Answer:
        """With --json, smartctl 7.3 aborts on a SAS drive's pending defects. In text it does not."""
        try:
            return self._answer(address, question, time)
        except (RunError, ReportError) as error:
            if question.json and question.action == "read" and is_worth_repeating(error):
                return self._answer(address, replace(question, json=False), time)
            raise

    def _answer(self, address: Address, question: Question, time: float) -> Answer:
        """Raises RunError or ReportError if smartctl gives no report, not even one of a failure."""
        result = self._calls.run(address, question)
        if not result.output.strip():
            raise RunError(f"smartctl printed no report: {error_line(result)}")
        document: Document = parse(result.output)
        if question.action == "read":
            document = self._slot(address).farm.added_to(document)
        answer = Answer(Address(question.path, question.type), read_document(document, time), document)
        if answer.obstacle is Obstacle.NO_REPORT:
            raise RunError(f"the output is not a smartctl report: {error_line(result)}")
        return answer

    def _identify(self, address: Address, route: Address, time: float, call: Callable[[], Answer]) -> Answer:
        slot = self._slot(address)
        if refusal := refusal_to_retry(self._sysfs.usb_id(address), route.type, slot.unanswered, time):
            return Answer(route, refusal, {})
        # Noted beforehand, since a call that times out does not return.
        slot.unanswered = [] if slot.identity else [*slot.unanswered[-1:], time]
        answer = call()
        if answer.contact is not Contact.UNREADABLE or answer.obstacle is Obstacle.NO_PERMISSION:
            slot.unanswered = []
        return answer

    def _learn(self, address: Address, identity: Identity, answer: Answer) -> None:
        slot = self._slot(address)
        last = slot.identity
        if last is None or (last.protocol, last.serial) != (identity.protocol, identity.serial):
            slot.logs, slot.switched_on = Logs(), False
        if slot.in_doubt or last != identity:
            family, type = text_at(answer.document, "model_family"), answer.type or address.type
            slot.logs.harmful = harmful_logs(identity, family, type, self._sysfs.usb_id(address))
        slot.identity, slot.in_doubt, slot.unanswered = identity, False, []

    def _with_limits_set(self, address: Address, answer: Answer) -> Answer:
        """The reader is only told that the drive is awake. Its own copy of the settings says what to set."""
        reading = answer.outcome
        if not isinstance(reading, Reading) or reading.identity.protocol is not Protocol.ATA:
            return answer
        set_limits = partial(
            self._calls.run, address, Question("limits", answer.route.path, answer.route.type)
        )
        return replace(answer, outcome=self._slot(address).recovery.after(reading, set_limits))

    def _may_ask_for_farm(self, slot: _Slot, answer: Answer) -> bool:
        """It is far larger than the other logs, so a drive that is spared one of those is spared it too."""
        return (
            isinstance(answer.outcome, Reading)
            and self._calls.version() >= FARM_SINCE
            and may_keep_farm(answer.outcome.identity, text_at(answer.document, "model_family"))
            and not slot.logs.left_out()
        )

    def _is_ignored(self, address: Address, identity: Identity) -> bool:
        entry = self._entry(address, identity.serial)
        return entry is not None and entry.ignore


def _nameless(answer: Answer) -> Identity | None:
    """A drive that answers, but gives neither a model nor a serial."""
    said = text_at(answer.document, "device", "protocol").lower().partition("+")[0]
    answered = any(key in answer.document for key in ("firmware_version", "user_capacity", "smart_support"))
    return Identity(Protocol(said)) if answered and said in tuple(Protocol) else None
