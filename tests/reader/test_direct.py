import time

import pytest

from smartwatchd.reader.direct import DirectReader
from smartwatchd.reader.processes import RunError
from smartwatchd.reader.questions import Question


def test_a_message_names_its_own_program_and_only_smartctl_gets_smartctls_advice(tmp_path, monkeypatch):
    program = tmp_path / "zpool"
    program.write_text("#!/bin/sh\nexec /bin/sleep 60\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    reader = DirectReader(str(program))
    with pytest.raises(RunError, match=r"^zpool timed out$"):
        reader.zpool_status(time.monotonic())
    with pytest.raises(RunError, match=r"^smartctl timed out; .* poll\.timeout$"):
        reader.smartctl("", Question("version"), time.monotonic())
