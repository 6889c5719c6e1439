"""A Debian 12 guest under QEMU, with emulated drives and no network, driven through QEMU's guest agent."""

import base64
import contextlib
import hashlib
import json
import random
import socket
import subprocess
import time
from pathlib import Path

IMAGE_SCRIPT = Path(__file__).with_name("image.sh")
# Emulation is slow, and slower on a busy host. These limits only end a test that is stuck.
PATIENCE = 600


def build_image(folder, packages):
    """Keeps an image that was built from the same script and packages."""
    names = ",".join(sorted(packages))
    stamp = hashlib.sha256(IMAGE_SCRIPT.read_bytes() + names.encode()).hexdigest()
    if not (folder / stamp).exists():
        folder.mkdir(parents=True, exist_ok=True)
        for old in folder.glob("?" * len(stamp)):
            old.unlink()
        subprocess.run([IMAGE_SCRIPT, folder, names], check=True)
        (folder / stamp).touch()


@contextlib.contextmanager
def boot(image, folder):
    """The image stays clean. The guest sees `folder`/shared at /mnt, and its console goes to console.log."""
    arguments = [
        # On QEMU's default CPU, numpy's OpenBLAS dies of an illegal instruction.
        *("-machine", "q35", "-accel", "tcg", "-cpu", "Nehalem", "-m", "1024"),
        *("-nodefaults", "-nic", "none", "-display", "none", "-serial", "file:console.log"),
        *("-kernel", image / "vmlinuz", "-initrd", image / "initrd"),
        # With random addresses, QEMU would translate each library anew for every process.
        "-append",
        "console=ttyS0 quiet norandmaps nokaslr mitigations=off modprobe.blacklist=megaraid_sas",
        *("-drive", f"file={image}/root.img,format=raw,if=virtio,snapshot=on"),
        *("-virtfs", "local,path=shared,mount_tag=shared,security_model=none,readonly=on"),
        *("-qmp", "unix:qmp.sock,server=on,wait=off"),
        *("-chardev", "socket,id=agent,path=agent.sock,server=on,wait=off", "-device", "virtio-serial"),
        *("-device", "virtserialport,chardev=agent,name=org.qemu.guest_agent.0"),
        *("-device", "virtio-scsi-pci,id=hba", "-device", "megasas-gen2,id=raid"),
    ]
    for name, device in {
        "ATA0001": "ide-hd,bus=ide.0",
        "NVME0001": "nvme,id=nvme0",
        "VIRTUAL0001": "scsi-hd,bus=hba.0",
        "RAID0001": "scsi-hd,bus=raid.0",
    }.items():
        with (folder / name).open("wb") as disk:
            disk.truncate(64 << 20)
        arguments += ["-drive", f"file={name},format=raw,if=none,id={name}"]
        arguments += ["-device", f"{device},drive={name},serial={name}"]
    with subprocess.Popen(["qemu-system-x86_64", *arguments], cwd=folder, stdin=subprocess.DEVNULL) as qemu:
        try:
            guest = Guest(folder)
            guest.await_boot(lambda: qemu.poll() is None)
            yield guest
        finally:
            qemu.terminate()


class Guest:
    def __init__(self, folder):
        self.folder = folder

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
        self.run(f"for _ in $(seq 240); do if {condition}; then exit; fi; sleep 1; done; exit 1")

    def reboot(self):
        self.run("touch /run/old-boot; systemd-run --on-active=2 --timer-property=AccuracySec=1 reboot")
        self.await_boot(lambda: True)

    def await_boot(self, alive):
        deadline = time.monotonic() + PATIENCE
        while True:
            assert alive(), "QEMU has exited"
            assert time.monotonic() < deadline, f"the guest never came up: see {self.folder}/console.log"
            with contextlib.suppress(OSError, ValueError):
                self._agent("guest-ping", {}, seconds=3)
                if self.attempt("test ! -e /run/old-boot")[0] == 0:
                    break
            time.sleep(1)
        self.run("systemctl is-system-running --wait || true; mount -t 9p -o ro,trans=virtio shared /mnt")

    def set_nvme_warning(self, bits):
        """Sets the critical warning in the NVMe drive's health log."""
        setting = {"path": "/machine/peripheral/nvme0", "property": "smart_critical_warning", "value": bits}
        self._exchange("qmp.sock", ("qmp_capabilities", {}), ("qom-set", setting), 30)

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
