"""Builds the Debian systems that the test needs, once: the guest, a build host and a container's base."""

import fcntl
import hashlib
import os
import re
import subprocess
import sys
from pathlib import Path

from tests.support.needs import ROOT

CODENAMES = {"12": "bookworm", "13": "trixie"}
TOOLS = {
    *("curl", "e2fsprogs", "iproute2", "kmod", "libcap2-bin", "rsync", "strace"),
    *("postfix", "python3-aiosmtpd"),
    *("btrfs-progs", "cryptsetup-bin", "fdisk", "lvm2", "mdadm"),
    *("pipx", "python3-venv", "rpm"),
    *("aardvark-dns", "crun", "iptables", "netavark", "nftables", "podman", "podman-compose"),
    "python3-apscheduler",  # for the first release, which the upgrade starts from
}


def dependencies(field):
    listed = re.search(rf"(?m)^{field}:\n((?: .*\n)+)", (ROOT / "packaging/debian/control").read_text())[1]
    return set(re.findall(r"(?m)^ ([\w-]+)", listed))


def container_packages():
    lists = re.findall(r"--no-install-recommends([^&A-Z]*)", (ROOT / "Containerfile").read_text())
    return set(re.findall(r"[\w-]+", " ".join(lists)))


def image(debian):
    return _cached("debian", "image.sh", debian, TOOLS | dependencies("Depends"))


def build_host(debian):
    provided = {"debhelper-compat": "debhelper", "dh-sequence-python3": "dh-python"}
    packages = {provided.get(name, name) for name in dependencies("Build-Depends")}
    return _with_wheels(_cached("build-host", "root.sh", debian, packages | {"build-essential"}) / "root")


def container_base():
    """It holds all that the Containerfile asks for, since the guest has no network."""
    return _with_wheels(_cached("container-base", "root.sh", "13", container_packages()) / "root")


def _with_wheels(root):
    download = ("download", "--quiet", "--no-deps", "--requirement", ROOT / "packaging/bundled.txt")
    subprocess.run([sys.executable, "-m", "pip", *download, "--dest", root / "wheels"], check=True)
    return root


def _cached(kind, script_name, debian, packages):
    """The folder of a system from today's script that has all the packages. Checkouts may share it."""
    script = Path(__file__).with_name(script_name)
    cache = Path(os.environ.get("SMARTWATCHD_GUEST_IMAGES", ROOT / "build/guest")).resolve()
    folder = cache / f"{kind}-{debian}-{hashlib.sha256(script.read_bytes()).hexdigest()[:8]}"
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "packages").open("a+") as listed:
        fcntl.flock(listed, fcntl.LOCK_EX)
        listed.seek(0)
        present = set(listed.read().split())
        if missing := packages - present:
            names = ",".join(sorted(present | missing))
            subprocess.run([script, folder, CODENAMES[debian], names], check=True)
            print(*sorted(missing), file=listed)
    return folder
