"""What `doctor` says of smartctl_exporter."""

import pytest

from smartwatchd.config.schema import Metrics, Settings
from smartwatchd.config.values import Endpoint
from smartwatchd.ctl.findings.exporter import check_exporter


def findings(root, command="", port=9633):
    (root / "proc/7").mkdir(parents=True, exist_ok=True)
    (root / "proc/7/cmdline").write_text(command.replace(" ", "\0"))
    metrics = Metrics(listen=Endpoint("127.0.0.1", port) if port else None)
    return list(check_exporter(Settings(metrics=metrics), root))


@pytest.mark.parametrize(
    ("command", "port", "results"),
    [
        ("/usr/bin/smartctl_exporter", 9633, ["note"]),
        ("prometheus-smartctl-exporter --web.listen-address=[::]:9633", 9633, ["note"]),
        ("smartctl_exporter --web.listen-address :9700", 9700, ["note"]),
        ("smartctl_exporter --web.listen-address :9700", 9633, ["ok"]),
        ("smartctl_exporter", 9634, ["ok"]),
        ("smartctl_exporter", None, []),
        ("less smartctl_exporter", 9633, []),
    ],
)
def test_it_speaks_up_only_when_both_want_one_port(tmp_path, command, port, results):
    assert [finding.result for finding in findings(tmp_path, command, port)] == results


def test_an_exporter_that_lost_the_race_for_the_port_is_found_by_its_unit(tmp_path):
    wants = tmp_path / "etc/systemd/system/multi-user.target.wants"
    wants.mkdir(parents=True)
    (wants / "prometheus-smartctl-exporter.service").symlink_to("/absent")
    (finding,) = findings(tmp_path)
    assert "systemctl disable --now prometheus-smartctl-exporter;" in finding.advice
    assert 'listen = "127.0.0.1:9634"' in finding.advice
