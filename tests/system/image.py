"""Builds the guest's image, once."""

import fcntl
import hashlib
import os
import re
import subprocess
from pathlib import Path

from tests.support.needs import ROOT

SCRIPT = Path(__file__).with_name("image.sh")
CODENAMES = {"12": "bookworm", "13": "trixie"}
TOOLS = {
    *("curl", "e2fsprogs", "iproute2", "kmod", "libcap2-bin", "rsync", "strace"),
    *("postfix", "python3-aiosmtpd"),
    *("btrfs-progs", "cryptsetup-bin", "fdisk", "lvm2", "mdadm"),
    *("pipx", "python3-venv", "rpm"),
    *("crun", "iptables", "netavark", "nftables", "podman", "podman-compose"),
    "python3-apscheduler",  # for the first release, which the upgrade starts from
}


def dependencies():
    depends = (ROOT / "packaging/debian/control").read_text().partition("\nDepends:")[2].partition("$")[0]
    return set(re.findall(r"(?m)^ ([\w-]+)", depends))


def image(debian):
    """The folder of an image from today's script that has all the packages. Checkouts may share it."""
    cache = Path(os.environ.get("SMARTWATCHD_GUEST_IMAGES", ROOT / "build/guest")).resolve()
    folder = cache / f"debian-{debian}-{hashlib.sha256(SCRIPT.read_bytes()).hexdigest()[:8]}"
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "packages").open("a+") as listed:
        fcntl.flock(listed, fcntl.LOCK_EX)
        listed.seek(0)
        present = set(listed.read().split())
        if missing := (TOOLS | dependencies()) - present:
            names = ",".join(sorted(present | missing))
            subprocess.run([SCRIPT, folder, CODENAMES[debian], names], check=True)
            print(*sorted(missing), file=listed)
    return folder
