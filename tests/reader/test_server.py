"""What the reader does for a daemon that may have been taken over."""

import json
import marshal
import os
import random
import socket
import threading
import time
from dataclasses import fields
from pathlib import Path
from typing import get_args

import pytest

from smartwatchd.config import file, values
from smartwatchd.config.load import load_settings
from smartwatchd.config.schema import Settings
from smartwatchd.reader.allowlist import allowlist_of
from smartwatchd.reader.questions import Action, Log, Question, arguments
from smartwatchd.reader.server import Server
from tests.support.fuzz import spoilt_bytes

SMARTCTL = """#!/bin/sh
printf '%s\\n' "$*" >>"$0.calls"
if [ "$1" = --scan ]; then echo 'box:1 -d scsi # a wrapper may list anything'; fi
"""


class Asker:
    def __init__(self, folder):
        self.folder, self.settings, self.secret = folder, folder / "settings.toml", folder / "secret"
        self.secret.write_text("sesame")
        self.use("smartctl")
        self.channel, self._theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        allowlist = allowlist_of(load_settings(str(self.settings)))
        server = Server(str(self.settings), allowlist, lambda _: None, 0)
        self.thread = threading.Thread(target=server.serve, args=(self._theirs,), daemon=True)
        self.thread.start()

    def use(self, program, more=""):
        (self.folder / program).write_text(SMARTCTL)
        (self.folder / program).chmod(0o755)
        self.settings.write_text(
            f'baseline = "{self.secret}"\npoll.smartctl = "{self.folder / program}"\nhost.enabled = false\n'
            f'drive = [{{device = "/dev/standin/box", type = "jmb39x,1"}}]\n{more}'
        )

    def send(self, data):
        ours, theirs = socket.socketpair()
        with ours, ours.makefile("rb") as answer:
            with theirs:
                socket.send_fds(self.channel, [data], [theirs.fileno()])
            return marshal.loads(answer.read())

    def __call__(self, *request):
        return self.send(json.dumps(request).encode())

    def smartctl(self, **question):
        """Its refusal, or None."""
        return self("smartctl", "key", question, time.monotonic() + 60)[1]

    def calls(self, program="smartctl"):
        log = self.folder / f"{program}.calls"
        return log.read_text().splitlines() if log.exists() else []


@pytest.fixture
def ask(tmp_path, monkeypatch):
    monkeypatch.setattr(file, "_read_file", file.read_directly)  # the reader replaces it
    asker = Asker(tmp_path)
    with asker.channel:
        yield asker
    asker.thread.join()


def test_a_scan_opens_the_way_to_what_it_lists(ask):
    assert "no scan or entry" in ask.smartctl(action="read", path="box:1", type="sat")
    assert ask.smartctl(action="scan") is None
    assert ask.smartctl(action="read", path="box:1", type="sat") is None
    assert ask.calls()[-1].endswith(" box:1")


def test_the_program_changes_only_with_the_file_and_a_reload(ask):
    ask.use("other")
    assert ask("configure", str(ask.folder / "other"))[1]
    ask.smartctl(action="version")
    assert ask("configure") == (None, None)
    ask.smartctl(action="scan")
    assert (ask.calls(), ask.calls("other")) == (["--version"], ["--scan --json"])


def test_only_the_settings_say_whether_a_recovery_limit_is_set_and_which(ask):
    box = {"action": "limits", "path": "/dev/standin/box", "type": "jmb39x,1"}
    assert ask.smartctl(**box) is None
    assert "did not understand" in ask.smartctl(**box, recovery=[1, 1])
    ask.use("smartctl", 'limits.error_recovery = ["7s", "off"]')
    assert (ask.smartctl(**box), ask.calls()) == (None, [])
    ask("configure")
    assert (ask.smartctl(**box), ask.calls()) == (None, ["-d jmb39x,1 -l scterc,70,0 /dev/standin/box"])


def test_broken_settings_leave_the_old_ones_in_use(ask):
    ask.settings.write_text("[poll")
    assert "not valid TOML" in ask("configure")[1]
    assert ask.smartctl(action="version") is None
    assert ask("file", str(ask.secret), 100) == (b"sesame", None)


def test_it_gives_only_the_files_that_the_settings_name_now_or_next(ask):
    other = ask.folder / "other"
    other.write_text("more")
    assert ask("file", str(other), 100)[0] is None
    ask.use("smartctl", f'heartbeat.url_file = "{other}"')
    assert ask("file", str(other), 100)[0] == b"more"
    assert ask("file", str(ask.settings), 8)[0] == b"baseline"


def test_sources_that_are_switched_off_are_refused(ask):
    refusals = [ask("kernel-log")[1], ask("zpool", 0.0)[1], ask("btrfs", "/", 0.0)[1]]
    assert [text for _, text in refusals] == ["the settings do not allow it"] * 3


def test_it_answers_into_nothing_but_a_socket(ask):
    readable, writable = os.pipe()
    socket.send_fds(ask.channel, [b'["ping"]'], [writable])
    os.close(writable)
    with os.fdopen(readable, "rb") as pipe:
        assert pipe.read() == b""
    assert ask("ping")[1] is None


@pytest.mark.slow
def test_no_spoilt_request_runs_another_command_or_gives_another_file(ask):
    chance, later = random.Random(1), time.monotonic() + 600
    device = {"path": "/dev/standin/box", "type": "jmb39x,1"}
    question = {"action": "read", "logs": ["error"], "wake": False, "json": True} | device
    requests = [["smartctl", "key", question, later]] * 4 + [["file", str(ask.secret), 100], ["configure"]]
    requests += [["smartctl", "key", {"action": action} | device, later] for action in ("scan", "short")]
    answers = [ask.send(spoilt_bytes(chance.choice(requests), chance)) for _ in range(1500)]
    assert all(b"sesame".startswith(value) for value, _ in answers if isinstance(value, bytes))
    assert sum(bool(refusal) for _, refusal in answers) > 700
    fine = [
        Question(action, **device, logs=get_args(Log), json=modern)
        for action in get_args(Action)
        for modern in (True, False)
    ]
    words = {word for one in fine for word in arguments(one)}
    assert len(ask.calls()) > 100
    assert {word for call in ask.calls() for word in call.split(" ")} <= words


def test_every_setting_that_names_a_file_to_read_is_granted():
    def filled(schema):
        """Made without its checks, with each path set to its key's name."""
        made = object.__new__(schema)
        for field in fields(schema):
            rule, value = field.metadata, field.default
            if "table" in rule or "tables" in rule:
                value = filled(rule["table"]) if "table" in rule else (filled(rule["tables"]),)
            elif rule["read"] is values.path:
                value = Path(f"{schema.__name__}.{field.name}")
                named.add(str(value))
            object.__setattr__(made, field.name, value)
        return made

    named = set()
    granted = allowlist_of(filled(Settings)).files
    assert named - granted == {"Settings.state_dir", "Settings.socket", "Syslog.socket", "Host.root"}
