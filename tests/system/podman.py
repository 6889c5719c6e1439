"""Builds the Containerfile on the host, on a Debian 13 base of our own making."""

import fcntl
import os
import subprocess
from pathlib import Path

from tests.support.needs import ROOT

BASE = "localhost/smartwatchd-test-base"
IMAGE = "localhost/smartwatchd-test"
_LOCAL_AUTHORITIES = "/usr/local/share/ca-certificates"


def _build(name, *options):
    """The build reaches apt's mirror and pip's index as the host does. Runs side by side share its layers."""
    with (ROOT / "Containerfile").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if subprocess.run(["podman", "image", "exists", BASE], check=False).returncode:
            subprocess.run([Path(__file__).with_name("base.sh"), "trixie", BASE], check=True)
        options += ("--network=host", f"--volume={_LOCAL_AUTHORITIES}:{_LOCAL_AUTHORITIES}:ro")
        environment = os.environ | {"ENGINE": "podman", "BASE": BASE, "IMAGE": name}
        subprocess.run([ROOT / "packaging/build-image.sh", *options], env=environment, check=True)


def save_image(path):
    _build(IMAGE)
    path.unlink(missing_ok=True)
    subprocess.run(["podman", "save", "--quiet", "--output", path, IMAGE], check=True)


def build_deb_on_debian_13(folder):
    """The Containerfile's first stage does just that."""
    stage = f"{IMAGE}-package"
    _build(stage, "--target=package")
    made = subprocess.run(["podman", "create", stage, "true"], check=True, stdout=subprocess.PIPE, text=True)
    try:
        subprocess.run(["podman", "cp", f"{made.stdout.strip()}:/dist", folder], check=True)
    finally:
        subprocess.run(["podman", "rm", made.stdout.strip()], check=True)
