"""Exim and Postfix as Debian installs them, but for the port. tests/mail_servers.sh makes their chroots."""

import contextlib
import fcntl
import mailbox
import os
import re
import signal
import socket
import subprocess
import uuid
from pathlib import Path

import pytest

from smartwatchd.config.schema import Email
from smartwatchd.notify.channel import DeliveryError
from smartwatchd.notify.channels.mail import EmailChannel
from tests.support import needs
from tests.support.alerts import alert, drive, hostile_drive, send
from tests.support.servers import wait_for

pytestmark = pytest.mark.slow
FOLDER = Path(os.environ.get("SMARTWATCHD_MAIL_SERVERS", "/var/tmp/smartwatchd-mail-servers"))


def exim(root, port):
    return ["/usr/sbin/exim4", "-bdf", "-oX", f"127.0.0.1.{port}"]


def postfix(root, port):
    services = (root / "usr/share/postfix/master.cf.dist").read_text()
    (root / "etc/postfix/master.cf").write_text(
        re.sub(r"(?m)^smtp(?= +inet )", f"127.0.0.1:{port}", services)
    )
    # Its installer looks for this in /proc, which the chroot lacks.
    subprocess.run(["chroot", root, "/usr/sbin/postconf", "inet_protocols=ipv4"], check=True)
    subprocess.run(["chroot", root, "/usr/sbin/postfix", "check"], check=True)
    return ["/usr/lib/postfix/sbin/master", "-d"]


def listens(port):
    with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True


@pytest.fixture(params=[exim, postfix])
def server(request):
    """Its port, and the file in which root's mail ends."""
    root = FOLDER / request.param.__name__
    needs.program("chroot")
    if os.geteuid() or not (root / "ready").exists():
        needs.absent("root, and the chroots that tests/mail_servers.sh makes")
    with (root / "ready").open() as claim:
        fcntl.flock(claim, fcntl.LOCK_EX)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        # Debian's Exim never delivers as root, and leaves root's mail to the user "mail".
        inbox = root / "var/mail" / ("mail" if request.param is exim else "root")
        inbox.unlink(missing_ok=True)
        process = subprocess.Popen(["chroot", root, *request.param(root, port)], start_new_session=True)
        try:
            wait_for(lambda: listens(port))
            yield port, inbox
        finally:
            os.killpg(process.pid, signal.SIGTERM)
            process.wait()


def mails_about(serial, inbox):
    """A server that was stopped in haste delivers its last mail again at the next start."""
    if not (inbox.exists() and inbox.read_bytes().endswith(b"\n\n")):
        return []
    with contextlib.closing(mailbox.mbox(inbox)) as box:
        return [mail for mail in box if serial.encode() in (mail.get_payload(decode=True) or b"")]


def test_root_gets_one_copy_whatever_the_other_addresses_and_the_drive_are_called(server):
    port, inbox = server
    serial, odd = uuid.uuid4().hex, ["no-such-user", "büro"]
    channel = EmailChannel(Email(to=(*odd, "root"), host="127.0.0.1", port=port), socket.gethostname())
    with pytest.raises(DeliveryError) as caught:
        send(channel, [alert(of=drive(serial=serial)), alert(of=hostile_drive())])
    # Exim takes any plain address from its own host, and bounces it later.
    assert ("root" in caught.value.served, "büro" in caught.value.refused) == (True, True), caught.value
    (mail,) = wait_for(lambda: mails_about(serial, inbox))
    assert (mail["To"].split()[-1], mail["Bcc"], mail["X-Forged"]) == ("root@localhost", None, None)
