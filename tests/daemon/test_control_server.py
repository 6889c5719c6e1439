"""The control socket, given requests that no smartwatchctl would send."""

import json
import random
import socket
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest

from simulator.reports import ata
from smartwatchd.daemon.control.requests import answer
from smartwatchd.daemon.control.server import ControlServer
from tests.support.fuzz import spoilt_bytes

REQUESTS = [
    {"command": "status"},
    {"command": "show", "drive": "A1"},
    {"command": "ack", "drive": "A1", "lost": False},
    {"command": "note", "drive": "A1", "text": "bay 3"},
    {"command": "forget", "drive": "gone"},
    {"command": "retire", "drive": "gone", "failed": True},
]


@pytest.fixture
def serve():
    """Starts a server, and gives a function that sends it one line."""

    def send(line):
        with socket.socket(socket.AF_UNIX) as client, client.makefile() as reply:
            client.connect(str(path))
            client.sendall(line + b"\n")
            return json.loads(reply.readline())

    with tempfile.TemporaryDirectory() as folder:  # pytest's is too long for a socket's path
        path = Path(folder, "socket")
        yield lambda answer: ControlServer(path, answer).start() or send


@pytest.mark.slow
def test_every_spoilt_request_is_answered_and_harms_nothing(serve, rig, caplog):
    rig.drives["/dev/sda"] = ata("A1")
    rig.poll()
    caplog.clear()
    send, chance = serve(partial(answer, rig.monitor)), random.Random(1)
    replies = [send(spoilt_bytes(chance.choice(REQUESTS), chance)) for _ in range(1000)]
    assert 500 < sum("error" in reply for reply in replies) < 1000
    assert caplog.text == ""
    rig.poll()
    status = send(b'{"command": "status"}')
    assert ([drive["level"] for drive in status["drives"]], status["problems"]) == (["ok"], [])


def test_slow_changes_keep_no_status_waiting(serve):
    freed = threading.Event()
    send = serve(lambda request: {"done": request["command"] == "status" or freed.wait(60)})
    with ThreadPoolExecutor(8) as pool:
        polls = [pool.submit(send, b'{"command": "poll"}') for _ in range(8)]
        assert send(b'{"command": "status"}') == {"done": True}
        freed.set()
    assert [poll.result() for poll in polls] == [{"done": True}] * 8


def test_a_fault_of_ours_is_an_error_that_is_logged_once(serve, caplog):
    def broken(_):
        raise OSError("the disk is gone")

    send = serve(broken)
    assert all("log says why" in send(b'{"command": "status"}')["error"] for _ in range(3))
    assert len(caplog.records) == 1
