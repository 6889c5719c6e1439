"""A poll reaches the verdict that `check` reaches on the whole report, save for logs that would do harm."""

import json

from smartwatchd.checks.smart.judge import judge
from smartwatchd.collect.reports.document import ReportError
from smartwatchd.collect.reports.parsing import parse
from smartwatchd.collect.reports.reading import Reading
from smartwatchd.collect.reports.report import read_document
from smartwatchd.collect.smartctl.collector import Collector
from smartwatchd.config.schema import Drive, Poll
from smartwatchd.detect.history import first_sight
from smartwatchd.model.drive import Address
from smartwatchd.reader.processes import ProcessResult
from smartwatchd.store.baseline_file import load_baseline
from tests.support import captures, needs

STRIDE = 25  # of the population; 1 takes a minute
# The log that each key needs, by how the key starts.
LOGS = {
    "ata_smart_error_log": {"summary": "error", "extended": "xerror"},
    "ata_smart_self_test_log": {"standard": "selftest", "extended": "xselftest"},
    "ata_device_statistics": "devstat",
    "ata_sct_": "scttemp",
    "scsi_error_counter_log": "error",
    "scsi_pending_defects": "error",
    "scsi_self_test_": "selftest",
    "nvme_error_information_log": "error",
    "nvme_self_test_log": "selftest",
}


class Replay:
    """A reader that gives those parts of one report that are asked for."""

    def __init__(self, document):
        self.document = document

    def configure(self, program):
        pass

    def lacks_raw_io(self):
        return False

    def smartctl(self, key, question, deadline):
        given = {}
        for name, value in self.document.items():
            log = next((log for start, log in LOGS.items() if name.startswith(start)), None)
            if isinstance(log, dict):
                given[name] = {form: value[form] for form in value if log.get(form) in question.logs}
            elif log is None or log in question.logs:
                given[name] = value
        return ProcessResult(0, b"" if question.action == "version" else json.dumps(given).encode(), b"")


def test_a_poll_sees_all_that_check_sees(tmp_path):
    captures.unpack_population(tmp_path)
    files = [*needs.shared("captures").glob("[jt]*/*"), *sorted(tmp_path.glob("population/*"))[::STRIDE]]
    baseline, entry = load_baseline(None), Drive(device="/dev/replayed", type="auto", allow_polling=True)
    compared = spared = 0
    for file in files:
        try:
            document = parse(file.read_bytes())
        except ReportError:
            continue
        if not isinstance(whole := read_document(document, 0), Reading):
            continue
        polled = Collector(Poll(), [entry], tmp_path, Replay(document)).read(Address(entry.device, "auto"), 0)
        wanted = judge(first_sight(whole.identity, whole.sample), baseline).reasons
        if not isinstance(polled, Reading):  # a RAID volume that says "OK"
            assert not wanted, file.name
        elif polled.left_out != whole.left_out:
            spared += 1
        else:
            assert judge(first_sight(polled.identity, polled.sample), baseline).reasons == wanted, file.name
            compared += 1
    assert compared > 500
    assert spared < compared / 50
    print(f"{compared} compared, {spared} with logs left out")
