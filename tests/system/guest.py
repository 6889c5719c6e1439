"""A Debian guest under QEMU, driven through QEMU's guest agent."""

import base64
import contextlib
import json
import os
import random
import signal
import socket
import time
from pathlib import Path

from tests.system import qemu

# Emulation is slow, and slower on a busy host. These limits only end a test that is stuck.
PATIENCE = 1200


class Guest:
    """The guest sees `shared` at /mnt, and its console goes to console.log in `folder`."""

    def __init__(self, folder):
        self.folder = Path(folder).resolve()
        self.shared = self.folder / "shared"

    def boot(self, image):
        self.shared.mkdir(parents=True, exist_ok=True)
        qemu.start(image, self.folder)
        self._await_boot()
        self.run(Path(__file__).with_name("prepare.sh").read_text())

    def is_running(self):
        return (self.folder / "qemu.pid").exists()  # QEMU deletes it as it exits

    def stop(self):
        if self.is_running():
            os.kill(int((self.folder / "qemu.pid").read_text()), signal.SIGTERM)

    def attempt(self, script, user="root", text=""):
        """Runs a bash script that stops at its first error. Returns its exit status and all it printed."""
        shell = ["bash", "-euo", "pipefail", "-c", f"exec 2>&1; {script}"]
        job = self._agent(
            "guest-exec",
            {
                "path": "/usr/bin/setpriv",
                "arg": [f"--reuid={user}", f"--regid={user}", "--init-groups", "--reset-env", *shell],
                "input-data": base64.b64encode(text.encode()).decode(),
                "capture-output": True,
            },
        )
        deadline = time.monotonic() + PATIENCE
        while not (end := self._agent("guest-exec-status", job))["exited"]:
            assert time.monotonic() < deadline, f"never ended: {script}"
            time.sleep(0.2)
        return end.get("exitcode", -1), base64.b64decode(end.get("out-data", "")).decode().strip()

    def run(self, script, **options):
        status, output = self.attempt(script, **options)
        assert status == 0, f"{script}\nexited {status}:\n{output}"
        return output

    def write(self, path, text, mode="644"):
        self.run(f"install -D -m {mode} /dev/stdin {path}", text=text)

    def until(self, condition):
        """Waits until that shell command succeeds."""
        self.run(f"until {condition}; do [ $SECONDS -lt {PATIENCE // 4} ]; sleep 1; done")

    def reboot(self):
        self.run("touch /run/old-boot; systemd-run --on-active=2 --timer-property=AccuracySec=1 reboot")
        self._await_boot()

    def _await_boot(self):
        deadline = time.monotonic() + PATIENCE
        while True:
            assert self.is_running(), "QEMU has exited"
            assert time.monotonic() < deadline, f"the guest never came up: see {self.folder}/console.log"
            with contextlib.suppress(OSError, ValueError):
                self._agent("guest-ping", {}, seconds=3)
                if self.attempt("test ! -e /run/old-boot")[0] == 0:
                    break
            time.sleep(1)
        self.run("systemctl is-system-running --wait || true")
        self.run("mount -t 9p -o ro,trans=virtio,msize=512000 shared /mnt")

    def set_nvme_warning(self, bits):
        """Sets the critical warning in the NVMe drive's health log."""
        self.qmp("qom-set", path="/machine/peripheral/nvme0", property="smart_critical_warning", value=bits)

    def plug(self, serial, megabytes=256, bad_sector=None):
        """Adds a blank SCSI disk that has no SMART, and returns its path under /dev/disk/by-id."""
        source = {"driver": "file", "filename": str(qemu.blank_disk(self.folder / serial, megabytes))}
        if bad_sector is not None:
            fault = {"event": "read_aio", "errno": 5, "sector": bad_sector}
            source = {"driver": "blkdebug", "image": source, "inject-error": [fault]}
        self.qmp("blockdev-add", driver="raw", file=source, cache={"no-flush": True}, **{"node-name": serial})
        self.qmp("device_add", driver="scsi-hd", bus="hba.0", id=serial, drive=serial, serial=serial)
        path = f"/dev/disk/by-id/scsi-0QEMU_QEMU_HARDDISK_{serial}"
        self.until(f"test -e {path}")
        return path

    def unplug(self, serial):
        self.qmp("device_del", id=serial)
        self.until(f"test ! -e /dev/disk/by-id/scsi-0QEMU_QEMU_HARDDISK_{serial}")
        self.qmp("blockdev-del", **{"node-name": serial})

    def qmp(self, command, **arguments):
        return self._exchange("qmp.sock", ("qmp_capabilities", {}), (command, arguments), 60)

    def _agent(self, command, arguments, seconds=60):
        return self._exchange("agent.sock", ("guest-ping", {}), (command, arguments), seconds)

    def _exchange(self, name, greeting, request, seconds):
        """Both sockets speak QMP. The id tells our reply from events, and from replies that came too late."""
        with socket.socket(socket.AF_UNIX) as connection, connection.makefile() as replies:
            connection.settimeout(seconds)
            connection.connect(str(self.folder / name))
            for command, arguments in (greeting, request):
                message = {"execute": command, "arguments": arguments, "id": random.getrandbits(48)}
                connection.sendall(json.dumps(message).encode() + b"\n")
                while (reply := json.loads(replies.readline())).get("id") != message["id"]:
                    pass
        if "error" in reply:
            raise OSError(f"{request[0]}: {reply['error']['desc']}")
        return reply["return"]
