import threading
import time
from contextlib import closing
from types import SimpleNamespace

import pytest

from simulator.reports import ata
from smartwatchd.config.schema import Email
from smartwatchd.daemon import modes
from smartwatchd.store.store import Store
from tests.support.rig import Rig
from tests.support.servers import MailServer, wait_for


@pytest.mark.slow
def test_once_awaits_the_answer_to_a_mail_that_the_next_run_would_repeat(tmp_path, monkeypatch):
    with MailServer(tmp_path) as mail:
        mail.hang_after_data = True
        with Rig(tmp_path / "state", email=Email(to=("root",), host=mail.host, port=mail.port)) as rig:
            rig.drives["/dev/sda"] = ata("A1", passed=False)

        def clock():
            """The usual wait runs out once the server has the mail, and the answer comes later."""
            wait_for(lambda: mail.mails)
            threading.Timer(1.5, setattr, [mail, "hang_after_data", False]).start()
            return 0

        monkeypatch.setattr(modes, "Collector", lambda *_, **__: rig.bay)
        monkeypatch.setattr(modes, "time", SimpleNamespace(monotonic=clock, time=time.time))
        monkeypatch.setattr(modes, "_DELIVERY_SECONDS", 0)
        modes.poll_once(rig.settings, None)
    with closing(Store(tmp_path / "state")) as store:
        assert (len(mail.mails), store.pending()) == (1, [])


def test_once_mails_news_although_an_older_alert_waits_for_a_dead_address(daemon, mail):
    daemon.configure(email={"to": ["ops@example.org", "left@example.org"]})
    mail.refuse["left@example.org"] = "550 no such user"
    daemon.host.plug("/dev/sima", ata("A1", passed=False))
    daemon.once()
    daemon.host.plug("/dev/simb", ata("B2", passed=False))
    daemon.host.delay("/dev/simb", 0.5)  # by then the older one has failed again
    daemon.once()
    assert [("B2" in one.subject, one.recipients) for one in mail.mails] == [
        (False, ["ops@example.org"]),
        (True, ["ops@example.org"]),
    ]
