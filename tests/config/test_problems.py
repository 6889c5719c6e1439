import pytest

from smartwatchd.config.load import load_settings
from smartwatchd.config.problems import settings_problems

MAIL = '[email]\nto = "a@example.org"\n'


@pytest.fixture
def problems(tmp_path):
    def find(text):
        """Loading must work too: the daemon starts with every one of these."""
        (tmp_path / "settings.toml").write_text(text)
        return list(map(str, settings_problems(load_settings(str(tmp_path / "settings.toml")))))

    return find


@pytest.mark.parametrize(
    ("text", "key", "advice"),
    [
        ('[[command]]\nrun = "/bin/echo hi"', "command[1].run", '["/bin/echo", "ARGUMENT"'),
        ('[[command]]\nrun = ["echo -n", "hi"]', "command[1].run", '["echo", "ARGUMENT"'),
        ('[[command]]\nrun = "echo hi | wall"', "command[1].run", '"sh", "-c"'),
        ('[[command]]\nrun = ["echo", ">>", "/tmp/log"]', "command[1].run", '"sh", "-c"'),
        ('[[command]]\nrun = "true"\n[[command]]\nrun = "~/page"', "command[2].run", "full path"),
        ('[[command]]\nrun = ["echo", "$SMARTD_MESSAGE"]', "command[1].run", '"sh", "-c"'),
        ('[[command]]\nrun = ["sh", "/absent/page.sh"]', "command[1].run", "its path"),
        (MAIL + 'host = "192.168.1.300"', "email.host", "write host"),
        (MAIL + "port = 993", "email.port", "587"),
        ('[email]\nto = "a@example..org"', "email.to", "correct"),
        ('[[drive]]\ndevice = "/dev/sda,/dev/sdb"', "drive[1].device", "an entry"),
        ('[[drive]]\ndevice = "/dev/sda"\ntype = "sat+megaraid,N"', "drive[1].type", "megaraid,0"),
        ('socket = "/etc"', "socket", "a file"),
        ('[syslog]\nsocket = "loghost"', "syslog.socket", "/dev/log"),
        ('[[command]]\nrun = "/etc/passwd"', "command[1].run", "chmod"),
        (MAIL + 'host = "mail.example.org:587"', "email.host", 'host = "mail.example.org" and port = 587'),
        (MAIL + 'host = "smtps://me@mx.example.org/"', "email.host", 'host = "mx.example.org"'),
        (MAIL + 'host = "[::1]:25"', "email.host", 'host = "::1" and port = 25'),
        (MAIL + 'host = "mx.example.org "', "email.host", 'host = "mx.example.org"'),
        (MAIL + 'host = "127.0.0.1:587:x"', "email.host", "write host"),
        (MAIL + 'port = 465\nsecurity = "starttls"', "email.security", '"tls"'),
        (MAIL + 'port = 587\nsecurity = "tls"', "email.security", '"starttls"'),
        ('[email]\nhost = "mail.example.org"', "email.to", "add to"),
        ('[digest]\nwhen = "mon 08:00"', "digest.when", "[email]"),
        ('[[drive]]\ndevice = "sda"', "drive[1].device", '"/dev/sda"'),
        ('[[drive]]\ndevice = "/dev/sda "', "drive[1].device", '"/dev/sda"'),
        ('[[drive]]\ndevice = "wwn-0x5"', "drive[1].device", '"/dev/disk/by-id/wwn-0x5"'),
        ('[[drive]]\ndevice = "/dev/sda -d sat"', "drive[1].device", "type"),
        ('[[drive]]\ndevice = "/dev/sd[a-d]"', "drive[1].device", "an entry"),
        ('[[drive]]\ndevice = "/dev/sda"\ntype = "-d cciss, 1"', "drive[1].type", '"cciss,1"'),
        ('[[drive]]\ndevice = "/dev/sda"\ntype = "SAT"', "drive[1].type", '"sat"'),
        ('[[drive]]\ndevice = "/dev/sda"\ntype = "megaraid"', "drive[1].type", "megaraid,0"),
        ('[[drive]]\nserial = "a1"\n[[drive]]\nserial = "A1 "\nname = "x"', "drive[2]", "join"),
        ('[poll]\nsmartctl = "sudo smartctl"', "poll.smartctl", "script"),
        ('[poll]\nsmartctl = "/absent/smartctl"', "poll.smartctl", "install"),
        ('state_dir = "~/drives"', "state_dir", "full path"),
        ('state_dir = "/etc/passwd"', "state_dir", "folder"),
        (f'socket = "/{"x" * 107}"', "socket", "shorter"),
        ('[syslog]\nsocket = "loghost:514"', "syslog.socket", "/dev/log"),
    ],
)
def test_what_cannot_work_is_named_with_its_advice(problems, text, key, advice):
    [problem] = problems(text)
    assert problem.startswith(f"{key}: ")
    assert advice in problem.partition("; ")[2]


@pytest.mark.parametrize(
    "text",
    [
        "",
        '[[command]]\nrun = ["sh", "-c", "echo $SMARTD_MESSAGE | wall"]',
        MAIL + 'host = "fe80::1%eth0"',
        MAIL + 'host = "bücher.example."\nport = 465',
        '[[drive]]\ndevice = "/dev/disk/by-id/usb-Unplugged_0:0"\ntype = "jmb39x,0,s33+sat"',
        '[[drive]]\ndevice = "/dev/sg1"\ntype = "cciss,0"\n[[drive]]\ndevice = "/dev/sg1"\ntype = "cciss,1"',
    ],
)
def test_what_can_work_is_left_alone(problems, text):
    assert problems(text) == []


@pytest.mark.parametrize(
    ("script", "words"),
    [
        (b"#!/bin/sh\ntrue\n", []),
        (b"#!/usr/bin/env sh\n", []),
        (b"#!/usr/bin/env python0\n", ['needs "python0"']),
        (b"true\n", ["does not start with #!"]),
        (b"#!/bin/sh\r\ntrue\r\n", ["Windows line ends"]),
        (b"#! /absent/python -u\n", ['needs "/absent/python"']),
    ],
)
def test_a_script_must_be_one_that_the_kernel_can_start(problems, tmp_path, script, words):
    program = tmp_path / "page me"
    program.write_bytes(script)
    program.chmod(0o755)
    found = problems(f'[[command]]\nrun = "{program}"')
    assert all(word in problem for word, problem in zip(words, found, strict=True))


def test_a_program_that_only_this_folder_has_is_named(problems, monkeypatch):
    monkeypatch.chdir("/usr")
    [problem] = problems('[[command]]\nrun = "bin/true"')
    assert '"/usr/bin/true"' in problem


def test_no_secret_is_repeated(problems):
    found = problems(f'[[command]]\nrun = "curl -u me:hunter2"\n{MAIL}host = "smtp://me:hunter2@example.org"')
    assert len(found) == 2
    assert "hunter2" not in str(found)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_second_url_in_a_file_is_pointed_out_and_not_quoted(problems, tmp_path, encoding):
    urls, settings = tmp_path / "urls", f'[[apprise]]\nurl_file = "{tmp_path}/urls"'
    urls.write_text("ntfy://one\r\n\r\n# ntfy://former\r\n; ntfy://older", encoding)
    assert problems(settings) == []
    urls.write_text("ntfy://one\r\nntfy://two\r\n", encoding)
    assert problems(settings) == ["apprise[1].url_file: only its first line is used; give each URL an entry"]
