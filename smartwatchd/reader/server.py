"""The reader: answers the daemon's few requests, and believes nothing in them.

A request is one packet, a JSON list of a name and its arguments, with a socket for the answer attached.
The answer is `(value, refusal)`, marshalled. A refusal is a RunError's text, or an OSError's arguments.
"""

import contextlib
import errno
import json
import marshal
import os
import socket
import threading
from collections.abc import Callable
from typing import Any, get_args

from smartwatchd.config.file import list_drop_ins, read_files_with, settings_name
from smartwatchd.config.load import load_settings
from smartwatchd.model.errors import UserError
from smartwatchd.reader.allowlist import Allowlist, Device, allowlist_of, devices_in, is_btrfs_mount, is_drive
from smartwatchd.reader.direct import DirectReader
from smartwatchd.reader.files import read_file
from smartwatchd.reader.processes import ProcessResult, RunError
from smartwatchd.reader.questions import Action, Log, Question

MAX_REQUEST_BYTES = 16 * 1024
_NOT_NAMED = "the settings do not allow it"


class Server:
    def __init__(
        self,
        settings_file: str | None,
        allowlist: Allowlist,
        remember: Callable[[Allowlist], None],
        daemon_user: int,
    ) -> None:
        self._settings_file = settings_file
        self._allowlist = allowlist
        self._remember = remember
        self._daemon_user = daemon_user
        self._direct = DirectReader(allowlist.program, allowlist.root)
        self._direct.recovery = allowlist.recovery
        self._scans: dict[str, frozenset[Device]] = {}
        self._requests: dict[str, tuple[Callable[..., object], list[type]]] = {
            "ping": (self._direct.lacks_raw_io, []),
            "configure": (self._configure, []),
            "smartctl": (self._smartctl, [str, dict, float]),
            "zpool": (self._zpool, [float]),
            "btrfs": (self._btrfs, [str, float]),
            "kernel-log": (self._kernel_log, []),
            "file": (self._file, [str, int]),
            "drop-ins": (self._drop_ins, []),
        }

    def serve(self, channel: socket.socket) -> None:
        """Until the daemon hangs up."""
        read_files_with(lambda path, most: read_file(path, most, self._daemon_user))
        while True:
            request, attached, _, _ = socket.recv_fds(channel, MAX_REQUEST_BYTES, 1)
            if not request and not attached:
                self._direct.stop()
                return
            for descriptor in attached:
                threading.Thread(target=self._attend, args=(request, descriptor), daemon=True).start()

    def _attend(self, request: bytes, descriptor: int) -> None:
        try:
            client = socket.socket(fileno=descriptor)
        except OSError:  # nothing but a socket is written to with our privileges
            os.close(descriptor)
            return
        with client, contextlib.suppress(OSError):
            if client.family == socket.AF_UNIX:
                client.sendall(marshal.dumps(self._answer(request, client)))

    def _answer(self, request: bytes, client: socket.socket) -> tuple[Any, Any]:
        try:
            name, *arguments = json.loads(request)
            handler, types = self._requests[name]
            if list(map(type, arguments)) != types:
                raise TypeError
            value = handler(client) if name == "kernel-log" else handler(*arguments)
        except (RunError, UserError) as error:
            return None, str(error)
        except OSError as error:
            return None, (error.errno, error.strerror)
        except (ValueError, TypeError, KeyError, RecursionError):
            return None, "the reader did not understand the request"
        return (value.status, value.output, value.errors) if isinstance(value, ProcessResult) else value, None

    def _configure(self) -> None:
        self._allowlist = allowlist_of(load_settings(self._settings_file))
        self._direct.configure(self._allowlist.program)
        self._direct.recovery = self._allowlist.recovery
        self._remember(self._allowlist)

    def _smartctl(self, key: str, fields: dict[str, Any], deadline: float) -> ProcessResult:
        question = Question(**fields)
        if question.action not in get_args(Action) or any(log not in get_args(Log) for log in question.logs):
            raise ValueError
        if not isinstance(question.path, str) or not isinstance(question.type, str):
            raise TypeError
        if question.action in ("version", "scan", "scan-nvme"):
            result = self._direct.smartctl(key, Question(question.action, json=question.json), deadline)
            if question.action != "version" and not result.status:
                self._scans = self._scans | {question.action: devices_in(result.output)}
            return result
        scanned = frozenset[Device]().union(*self._scans.values())
        if not is_drive(question.path, question.type, scanned, self._allowlist.entries):
            raise RunError("no scan or entry names that device and type; give it a [[drive]] entry")
        return self._direct.smartctl(key, question, deadline)

    def _zpool(self, deadline: float) -> ProcessResult:
        self._require(lambda allowlist: allowlist.zfs)
        return self._direct.zpool_status(deadline)

    def _btrfs(self, mount: str, deadline: float) -> ProcessResult:
        self._require(lambda allowlist: allowlist.btrfs)
        if not is_btrfs_mount(mount):
            raise RunError("the service sees no btrfs mounted there")
        return self._direct.btrfs_status(mount, deadline)

    def _kernel_log(self, client: socket.socket) -> None:
        self._require(lambda allowlist: allowlist.kernel_log)
        descriptor = self._direct.open_kernel_log()
        try:
            socket.send_fds(client, [b"\0"], [descriptor])
        finally:
            os.close(descriptor)

    def _drop_ins(self) -> list[str]:
        return list_drop_ins(settings_name(self._settings_file))

    def _is_settings_file(self, path: str) -> bool:
        with contextlib.suppress(OSError):  # the files that are in use can be read while conf.d is broken
            return path == settings_name(self._settings_file) or path in self._drop_ins()
        return False

    def _file(self, path: str, most: int) -> bytes:
        if not self._is_settings_file(path):
            self._require(lambda allowlist: path in allowlist.files)
        return read_file(path, max(most, 0), self._daemon_user)

    def _require(self, allowed: Callable[[Allowlist], bool]) -> None:
        """By the settings in use, or by those that a reload is trying."""
        with contextlib.suppress(UserError):
            if allowed(self._allowlist) or allowed(allowlist_of(load_settings(self._settings_file))):
                return
        raise OSError(errno.EACCES, _NOT_NAMED)
