"""The shipped command definition, under a real Icinga 2 that checks a real daemon."""

import contextlib
import getpass
import grp
import os
import subprocess

from simulator import reports
from tests.support.needs import BIN, ROOT, program
from tests.support.servers import wait_for

SETTINGS = """
include "{root}/etc/icinga/smartwatchd.conf"
object CheckerComponent "checker" {{}}
object CheckCommand "unused" {{ command = [ "true" ] }}
object Host "nas" {{ check_command = "unused"; enable_active_checks = false }}
object PerfdataWriter "results" {{
  service_temp_path = "{folder}/results"
  service_format_template = "$service.name$\\t$service.state$\\t$parsed$\\t$first_line$"
  rotation_interval = 1d
}}
apply Service for (ignoring in [ false, true ]) {{
  check_command = "smartwatchd"
  check_interval = 2s
  retry_interval = 2s
  vars.smartwatchd_config = "{settings}"
  vars.smartwatchd_ignore_acknowledged = ignoring
  vars.first_line = {{{{ service.last_check_result.output.split("\\n")[0] }}}}
  vars.parsed = {{{{
    var measures = service.last_check_result.performance_data.map(parse_performance_data)
    measures.map(one => one.label + ":" + one.value).join(" ")
  }}}}
  assign where true
}}
"""


@contextlib.contextmanager
def icinga(folder, settings):
    """Yields a function that gives a service's last state, its parsed measures and its line."""
    (folder / "icinga2.conf").write_text(SETTINGS.format(root=ROOT, folder=folder, settings=settings))
    (folder / "perfdata").mkdir()
    places = ("DataDir", "LogDir", "CacheDir", "SpoolDir", "InitRunDir", "ZonesDir")
    constants = dict.fromkeys(places, folder)
    constants |= {"RunAsUser": getpass.getuser(), "RunAsGroup": grp.getgrgid(os.getgid()).gr_name}
    options = [f"-DConfiguration.{name}={value}" for name, value in constants.items()]
    command = [program("icinga2"), "daemon", "--config", folder / "icinga2.conf", *options]

    def last(service):
        lines = (folder / "results").read_text().split("\n")[:-1] if (folder / "results").exists() else []
        found = [line.split("\t")[1:] for line in lines if line.startswith(f"{service}\t")]
        return found[-1] if found else ["", "", ""]

    with subprocess.Popen(command, env=os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}"}) as process:
        try:
            yield last
        finally:
            process.terminate()


def test_icinga_follows_a_drive_through_failure_acknowledgement_and_a_stopped_daemon(daemon, tmp_path):
    def states_become(*wanted):
        wait_for(lambda: (last("false")[0], last("true")[0]) == wanted, 300)

    daemon.host.plug("/dev/sima", reports.ata("A|b=1"))
    daemon.start()
    with icinga(tmp_path, daemon.file) as last:
        states_become("OK", "OK")
        daemon.host.plug("/dev/sima", reports.ata("A|b=1", pending=400, passed=False))
        states_become("CRITICAL", "CRITICAL")
        _, measures, line = last("false")
        assert line.strip() == "CRITICAL - critical: sima; 0 of 1 drive ok"
        assert {"up:1", "critical:1", "SIMULATED_HDD_4TB-A_b_1_pending:400"} <= set(measures.split())
        assert "b:1" not in measures.split()
        daemon.polls("sima", 4)
        daemon.ctl("ack", "sima")
        states_become("CRITICAL", "OK")
        daemon.stop()
        states_become("UNKNOWN", "UNKNOWN")
        assert last("false")[1] == "up:0"
