"""Real servers for alerts to reach, each on its own port or socket.

    with MailServer(tmp_path) as mail, Rsyslog(tmp_path) as syslog:
        ...  # [email] host = mail.host, port = mail.port; [syslog] socket = syslog.socket
        assert "Back up" in mail.wait(1)[0].text
        assert syslog.wait(1)[0].severity == "warning"

Both can stop() and start() again at the same address, and keep what they have received.
"""

import asyncio
import contextlib
import email
import email.policy
import json
import shutil
import socket
import ssl
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass
from email.message import EmailMessage
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl

import trustme
from aiosmtpd.smtp import SMTP, AuthResult

from tests.support import needs


def wait_for(condition, seconds=30):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not so after {seconds} s"
        time.sleep(0.02)
    return value


@dataclass
class Mail:
    sender: str
    recipients: list[str]
    message: EmailMessage
    encrypted: bool

    @property
    def subject(self):
        return str(self.message["Subject"])

    @property
    def text(self):
        return self.message.get_content().replace("\r\n", "\n")


class MailServer:
    """aiosmtpd on loopback. `security` is "none", "starttls" or "tls"; `login` is (username, password)."""

    host = "127.0.0.1"

    def __init__(self, folder, security="none", login=None, certified_as=host, unicode=False):
        self.mails = []
        self.logins = []  # each (username, password) tried
        self.refuse = {}  # recipient -> reply, such as "450 try later"
        self.hang = False  # while true, it does not answer MAIL
        self.hang_after_data = False  # while true, it keeps a mail and does not say so
        self.hang_up_after_data = False  # while true, it keeps a mail and closes the connection
        self.greeted_as = []
        self.bad_header = None  # a mail that has this address in To is refused
        self.without_logins = []  # methods that it does not offer
        self._unicode = unicode
        self._security = security
        self._login = login
        self._loop = None
        if security != "none":
            authority = trustme.CA()
            self.ca_file = Path(tempfile.mkdtemp(dir=folder), "ca.pem")
            authority.cert_pem.write_to_path(self.ca_file)
            self.tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            authority.issue_cert(certified_as).configure_cert(self.tls)
        # Bound but never listening: while the server is stopped, the port refuses and stays ours.
        self._claim = socket.socket()
        self._claim.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
        self._claim.bind((self.host, 0))
        self.port = self._claim.getsockname()[1]

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self._claim.close()

    def start(self):
        listener = socket.create_server((self.host, self.port), reuse_port=True)
        ready = threading.Event()
        self._thread = threading.Thread(target=asyncio.run, args=[self._serve(listener, ready)], daemon=True)
        self._thread.start()
        assert ready.wait(30)

    def stop(self):
        if self._loop:
            self._loop.call_soon_threadsafe(self._stopping.set)
            self._thread.join()
            self._loop = None

    def wait(self, count=1, seconds=30):
        """All mails so far, once there are at least `count`."""
        wait_for(lambda: len(self.mails) >= count, seconds)
        return list(self.mails)

    async def _serve(self, listener, ready):
        self._loop, self._stopping = asyncio.get_running_loop(), asyncio.Event()
        tls = self.tls if self._security == "tls" else None
        server = await self._loop.create_server(self._session, sock=listener, ssl=tls)
        ready.set()
        await self._stopping.wait()
        server.close()

    def _session(self):
        starttls = self._security == "starttls"
        return SMTP(
            self,
            hostname="mail.test",
            tls_context=self.tls if starttls else None,
            require_starttls=starttls,
            authenticator=self._authenticate,
            auth_require_tls=starttls,
            auth_exclude_mechanism=self.without_logins,
            enable_SMTPUTF8=self._unicode,
        )

    def _authenticate(self, server, session, envelope, mechanism, given):
        self.logins.append((given.login.decode(), given.password.decode()))
        if self.logins[-1] == self._login:
            return AuthResult(success=True)
        # As a careless server might, it quotes the password.
        return AuthResult(success=False, handled=False, message=f"535 5.7.8 {given.password} is wrong")

    async def handle_MAIL(self, server, session, envelope, address, options):  # noqa: N802
        while self.hang:
            await asyncio.sleep(0.05)
        if self._login and not session.authenticated:
            return "530 5.7.0 Authentication required"
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address not in self.refuse:
            envelope.rcpt_tos.append(address)
        return self.refuse.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        encrypted = server.transport.get_extra_info("ssl_object") is not None
        if self.bad_header and self.bad_header in message["To"]:
            return "550 bad header"
        self.mails.append(Mail(envelope.mail_from, envelope.rcpt_tos, message, encrypted))
        self.greeted_as.append(session.host_name)
        if self.hang_up_after_data:
            server.transport.abort()
        while self.hang_after_data:
            await asyncio.sleep(0.02)
        return "250 OK"


@dataclass
class Line:
    facility: str
    severity: str
    program: str
    text: str


_RSYSLOG_CONF = """
module(load="imuxsock" SysSock.Use="off")
input(type="imuxsock" Socket="{socket}" RateLimit.Interval="0")
template(name="fields" type="string"
         string="%syslogfacility-text% %syslogseverity-text% %programname% %msg%\\n")
if $inputname == "imuxsock" then action(type="omfile" file="{log}" template="fields")
"""


class Rsyslog:
    """rsyslogd with its own socket, settings and pid file."""

    def __init__(self, folder):
        self._program = needs.program("rsyslogd")
        self._folder = Path(tempfile.mkdtemp(prefix="rsyslog-", dir=folder))
        self._log = self._folder / "messages"
        self._process = None
        # A socket's path may have 107 bytes, which a test's folder can exceed.
        self.socket = Path(tempfile.mkdtemp(prefix="syslog-"), "log")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.socket.parent)

    def start(self):
        conf = self._folder / "rsyslog.conf"
        conf.write_text(_RSYSLOG_CONF.format(socket=self.socket, log=self._log))
        self._process = subprocess.Popen([self._program, "-n", "-f", conf, "-i", self._folder / "pid"])
        wait_for(self.socket.exists)

    def stop(self):
        if self._process:
            self._process.terminate()
            self._process.wait()
            self._process = None

    @property
    def lines(self):
        whole_lines = self._log.read_bytes().split(b"\n")[:-1] if self._log.exists() else []
        return [Line(*line.decode().split(maxsplit=3)) for line in whole_lines]

    def wait(self, count=1, seconds=30):
        """All lines so far, once there are at least `count`."""
        wait_for(lambda: len(self.lines) >= count, seconds)
        return self.lines


class WebService(ThreadingHTTPServer):
    """HTTP on loopback. `answer(post)` gives each request's status; those with 200 are kept in `accepted`.

    If it gives None, the service hangs up.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _WebHandler)
        self.address = f"127.0.0.1:{self.server_port}"
        self.accepted, self.requests = [], []  # their fields; and (path, headers) of all
        self.answer = lambda post: 200
        self.headers = {}  # of each answer
        self.answering = threading.Event()
        self.answering.set()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.stop()

    def stop(self):
        self.answering.set()
        self.shutdown()
        self.server_close()


class _WebHandler(BaseHTTPRequestHandler):
    def do_POST(self):
        post = self.rfile.read(int(self.headers["Content-Length"] or 0)).decode()
        post = json.loads(post) if post.startswith("{") else dict(parse_qsl(post))
        self.server.requests.append((self.path, self.headers))
        self.server.answering.wait()
        if (status := self.server.answer(post)) == 200:
            self.server.accepted.append(post)
        if status is None:
            return
        with contextlib.suppress(OSError):
            self.send_response(status)
            for name, value in self.server.headers.items():
                self.send_header(name, value)
            self.end_headers()
            # As a careless service might, it quotes the path, which holds a token.
            self.wfile.write(json.dumps({"requestId": "1", "ok": status == 200, "path": self.path}).encode())

    do_GET = do_POST  # noqa: N815

    def log_message(self, *_):
        pass
