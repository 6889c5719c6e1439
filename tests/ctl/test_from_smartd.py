import random
import re
import subprocess
import tomllib
from datetime import datetime, timedelta
from itertools import takewhile

import pytest

from smartwatchd.config.calendar import coming_times, read_schedule
from smartwatchd.config.load import settings_from
from smartwatchd.config.problems import settings_problems
from smartwatchd.ctl.commands import from_smartd
from smartwatchd.ctl.main import main
from smartwatchd.ctl.smartd_conf import schedules
from smartwatchd.ctl.smartd_conf.convert import convert
from smartwatchd.ctl.smartd_conf.grammar import ConfError, parse
from tests.support import needs, smartd_confs

DEBIAN = "DEVICESCAN -d removable -n standby -m root -M exec /usr/share/smartmontools/smartd-runner\n"


@pytest.fixture
def converted(tmp_path):
    """The settings, and the comments as one line."""

    def run(text):
        written = convert(parse(text), tmp_path)
        assert not settings_problems(settings_from(tomllib.loads(written)))
        return tomllib.loads(written), " ".join(re.findall(r"(?m)^# +(.*)", written))

    return run


def test_debians_file_means_plain_mail_and_scripts_beside_its_runner_are_named(converted, tmp_path):
    scripts = tmp_path / "etc/smartmontools/run.d"
    scripts.mkdir(parents=True)
    for name in ("10mail", "20page"):
        (scripts / name).touch()
    settings, comments = converted(DEBIAN)
    assert settings == {"email": {"to": ["root"]}}
    assert ("20page" in comments, "10mail" in comments, "-d removable" in comments) == (True, False, True)


def test_fedoras_file(converted):
    settings, _ = converted(
        "DEVICESCAN -H -m root -M exec /usr/libexec/smartmontools/smartdnotify -n standby,10,q"
    )
    assert settings == {"poll": {"max_sleep": "5h"}, "email": {"to": ["root"]}}


def test_a_list_of_drives(converted):
    settings, comments = converted(smartd_confs.NAS)
    assert (settings["poll"], settings["email"]) == ({"scan": False}, {"to": ["ops@example.org", "root"]})
    first = {"device": "/dev/disk/by-id/ata-INVENTED_1", "type": "sat", "max_temperature": 44}
    assert settings["drive"] == [
        first | {"short": "daily 02:00", "long": "first sun 03:00", "error_recovery": "7s"},
        {"device": "/dev/bus/0", "type": "megaraid,4", "max_temperature": 44},
        {"device": "/dev/sdz", "ignore": True},
    ]
    for directive in (
        "-a",
        "-o on",
        "-S on",
        "-T permissive",
        "-R 5!",
        "-U 198+",
        "-n standby,q",
        "-e wcache,off",
    ):
        assert directive in comments


def test_a_listed_drive_does_not_inherit_what_only_the_scan_was_given(converted):
    settings, comments = converted(
        "/dev/nvme0 -a\nDEVICESCAN -W 0,0,46 -l scterc,70,0 -s S/../.././02\n/dev/sdb -d ignore\n"
    )
    assert settings["limits"] == {"max_temperature": 45, "error_recovery": ["7s", "off"]}
    assert settings["selftest"] == {"short": "daily 02:00"}
    own = {"short": "never", "max_temperature": "own", "error_recovery": "own"}
    assert settings["drive"] == [{"device": "/dev/nvme0"} | own]
    assert "Line 3, /dev/sdb -d ignore: smartd reads nothing after DEVICESCAN" in comments


def test_scripts_become_commands_and_one_that_is_absent_leaves_mail(converted):
    settings, comments = converted(
        "/dev/sda -m <nomailer> -M exec /bin/true\n/dev/sdb -m ops,@ALL -M exec /bin/false\n"
        "/dev/sdc -m root -M exec /nowhere/page\n"
    )
    assert settings["command"] == [{"run": ["/bin/true"]}, {"run": ["/bin/false"], "to": ["ops"]}]
    assert settings["email"] == {"to": ["root"]}
    assert ("/nowhere/page" in comments, "@ALL has no counterpart" in comments) == (True, True)


@pytest.mark.parametrize(
    ("expression", "wanted", "remark"),
    [
        ("(S/../.././02|L/../../6/03)", {"short": ["daily 02:00"], "long": ["sat 03:00"]}, ""),
        ("S/../../[1-5]/(02|14)", {"short": ["mon-fri 02:00,14:00"]}, ""),
        ("L/../(01|15)/./02", {"long": ["1,15 02:00"]}, ""),
        ("L/(01|04|07|10)/0[1-7]/7/03", {"long": ["jan,apr,jul,oct first sun 03:00"]}, ""),
        ("S/../../1/01|S/../15/./04", {"short": ["mon 01:00", "15 04:00"]}, ""),
        ("S/06/.././01", {"short": ["jun 1-31 01:00"]}, ""),
        ("(O/../.././(00|12)|S/../.././01)", {"short": ["daily 01:00"]}, "offline"),
        ("L/../../7/04:003-010", {"long": ["sun 04:00"]}, "delay"),
        ("L/../31/./03", {"long": ["jan,mar,may,jul,aug,oct,dec 31 03:00"]}, ""),
        ("L/02/29/./02|S/../.././03", {"short": ["daily 03:00"]}, "long tests fall on no day"),
        ("L/../../7/3", {}, "matches no time"),
        ("((.*)*)*" * 9 + "x", {}, "matches no time"),
        (r"(S)\1", {}, "not converted"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_schedules(expression, wanted, remark):
    tests = schedules.tests_of(expression)
    assert tests.schedules == wanted
    assert [remark in one for one in tests.left_out] == [True] * bool(remark)


def test_a_converted_schedule_comes_at_just_the_hours_that_its_expression_matches():
    chance, start = random.Random(1), datetime(2027, 1, 1)
    hours = {
        hour: f"S/{hour:%m/%d/%u/%H}" for hour in (start + timedelta(hours=n) for n in range(1, 59 * 24))
    }
    for _ in range(25):
        expression = "S" + smartd_confs.expression(chance).lstrip("SLO.[(|C])")
        times = coming_times(
            read_schedule(schedules.tests_of(expression).schedules["short"]), start.timestamp()
        )
        ours = takewhile(lambda hour: hour <= max(hours), map(datetime.fromtimestamp, times))
        pattern = re.compile(expression.replace("[:digit:]", "0-9"))
        assert list(ours) == [hour for hour, text in hours.items() if pattern.fullmatch(text)], expression


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("# mine\n/dev/sda -R5!", "line 2: -R5! is not a directive; write -R 5!"),
        (
            "/dev/sda \\\n -W 1,2,300 \\\n -a",
            "line 2: -W takes one to three numbers from 0 to 255, not 1,2,300",
        ),
        (
            "/dev/sda -s (S/../.././02",
            "line 1: -s (S/../.././02 is not a regular expression: a ( is not closed",
        ),
        ("DEVICESCAN -M test", "line 1: -M test needs -m"),
        ("/dev/sda -m <nomailer>", "line 1: -m <nomailer> needs -M exec"),
        ("/dev/sda -d sat -d ata", "line 1: a device has one type"),
        ("\n" + "#" * 256 + "\n", "line 2: smartd takes no line of over 256"),
        ("# nothing\n", "it has no device"),
        ("\n" * 300_000, "256 KiB at most"),
    ],
    ids=lambda value: value[:20].strip(),
)
def test_a_file_that_smartd_would_reject_gets_the_line_and_the_cause(text, complaint, tmp_path, capsys):
    (tmp_path / "smartd.conf").write_text(text)
    assert main(["from-smartd", str(tmp_path / "smartd.conf")]) == 3
    printed, said = capsys.readouterr()
    assert (printed, complaint in said) == ("", True)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_distributions_file_is_found_however_it_was_saved(encoding, tmp_path, monkeypatch, capsys):
    file = tmp_path / "smartd.conf"
    monkeypatch.setattr(from_smartd, "USUAL_FILES", (str(tmp_path / "absent"), str(file)))
    file.write_text(smartd_confs.NAS, encoding, newline="\r\n")
    assert main(["from-smartd"]) == 0
    assert capsys.readouterr().out.endswith(convert(parse(smartd_confs.NAS)))


def test_whatever_is_accepted_gives_working_settings_and_names_what_has_no_counterpart(converted):
    chance, accepted = random.Random(2), 0
    for _ in range(150):
        text = smartd_confs.conf(chance, ["/dev/sim0", "/dev/sim1", "sim2", "DEFAULT", "DEVICESCAN"])
        try:
            directives = parse(text).directives
        except ConfError:
            continue
        accepted += 1
        _, comments = converted(text)
        assert [one for one in directives if one.name[1] not in "dmMsWlnc" and str(one) not in comments] == []
    assert accepted > 40


def test_the_real_smartd_rejects_the_same_files(tmp_path):
    """Each file ends in a wrong line and has no DEVICESCAN, so smartd stops before it opens any device."""
    smartd, chance, file = needs.program("smartd"), random.Random(3), tmp_path / "smartd.conf"
    (tmp_path / "drivedb.h").touch()
    for _ in range(120):
        text = smartd_confs.conf(chance, [f"{tmp_path}/absent", "DEFAULT"])
        file.write_text(f"{text}\n{tmp_path}/absent THE-END\n")
        command = [smartd, "-q", "showtests", "-B", tmp_path / "drivedb.h", "-c", file]
        said = subprocess.run(command, capture_output=True).stdout
        assert b"fatal syntax errors" in said
        try:
            accepted = bool(parse(text))
        except ConfError:
            accepted = False
        assert accepted == (b"THE-END" in said), text
