import subprocess

from simulator.reports import ata
from tests.support.needs import BIN
from tests.support.servers import wait_for


def test_a_burn_in_outlives_its_command_and_the_daemon_and_mails_its_verdict(daemon, mail):
    def finish(*tests):
        wait_for(lambda: daemon.host.is_testing("/dev/sda"))
        daemon.host.plug(
            "/dev/sda", ata("NEW", power_on_hours=3, selftests=[(kind, "passed") for kind in tests])
        )
        daemon.host.finish_selftest("/dev/sda")

    daemon.host.plug("/dev/sda", ata("NEW", power_on_hours=3))
    daemon.start()
    assert "sda: short test" in daemon.ctl("burn-in", "sda", "--detach").stdout
    command = [BIN / "smartwatchctl", "--config", daemon.file, "burn-in"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as attached:
        try:
            assert "go on if you leave" in attached.stdout.readline()
            daemon.stop()
            finish("short")
            daemon.start()
            finish("long", "short")
            assert attached.wait(60) == 0
            assert "Keep it: it passed every test" in attached.stdout.read()
        finally:
            attached.kill()
    (message,) = mail.wait()
    assert "keep it" in message.subject
