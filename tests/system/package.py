"""Gets this checkout's code into the guest."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.support.needs import ROOT
from tests.system.image import build_host
from tests.system.steps import DPKG, DROP_INS, MAILBOX, SETTINGS


def build(guest, name, builder):
    """Has `builder` fill a shared folder. Returns the guest's path of the one package in it."""
    shutil.rmtree(guest.shared / name, ignore_errors=True)
    builder(guest.shared / name)
    (made,) = (guest.shared / name).iterdir()
    return f"/mnt/{name}/{made.name}"


def script(path):
    return lambda folder: subprocess.run([path, folder], check=True)


def copy_source(folder):
    parts = ("Containerfile", ".dockerignore", "LICENSE", "README.md", "pyproject.toml")
    parts += ("docs", "etc", "packaging", "smartwatchd", "systemd")
    subprocess.run(["cp", "-r", *parts, folder], cwd=ROOT, check=True)


def build_deb_on_debian_13(folder):
    root = build_host("13")
    with tempfile.TemporaryDirectory(dir=root / "tmp") as source:
        copy_source(source)
        inside = f"/tmp/{Path(source).name}/packaging/build-deb.sh"
        subprocess.run([shutil.which("chroot"), root, inside], env={"PATH": "/usr/bin"}, check=True)
        shutil.copytree(Path(source, "dist"), folder)


def is_installed(guest):
    return guest.attempt("test -e /usr/bin/smartwatchd")[0] == 0


def push(guest):
    """Lays the checkout's code and unit over the installed package, far faster than a new package would."""
    shutil.rmtree(guest.shared / "source", ignore_errors=True)
    for part in ("smartwatchd", "systemd"):
        shutil.copytree(ROOT / part, guest.shared / "source" / part, ignore=shutil.ignore_patterns("*.pyc"))
    subprocess.run(["tar", "-cf", "source.tar", "source"], cwd=guest.shared, check=True)
    guest.run("""rm -rf /run/source; tar -xf /mnt/source.tar -C /run; cd /run/source
        rsync -rc --delete --exclude=__pycache__ smartwatchd /usr/share/smartwatchd/python/
        python3 -m compileall -q /usr/share/smartwatchd/python/smartwatchd
        cp systemd/*.service /lib/systemd/system/; cp systemd/*.conf /usr/share/smartwatchd/
        systemd-sysusers - <systemd/smartwatchd.sysusers""")


def forget(guest):
    """Stops the service, and clears all that an earlier test left to it."""
    guest.set_nvme_warning(0)
    guest.run(f"""systemctl stop smartwatchd || true
        rm -rf {DROP_INS} {MAILBOX} /var/lib/smartwatchd/* /etc/credstore/smartwatchd.*
        [ ! -e {SETTINGS} ] || : >{SETTINGS}
        journalctl --rotate; rm -f /{{run,var}}/log/journal/*/*@*""")


def purge(guest):
    forget(guest)
    guest.run(f"{DPKG} --purge smartwatchd")


def leftovers(guest):
    return guest.run(
        "find /etc /run /var/lib /usr/bin /usr/local /usr/share /usr/lib/{systemd,sysusers.d} -xdev"
        " -maxdepth 4 -name '*smartwatch*' -not -path '/run/systemd/*' -not -path '/run/source/*'"
    ).split()
