import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smartwatchd.config import file as settings_file
from smartwatchd.config.example import example
from smartwatchd.config.load import load_settings
from smartwatchd.config.schema import Email, Settings
from smartwatchd.config.secrets import read_secret
from smartwatchd.config.values import Endpoint, schedule
from smartwatchd.model.errors import UserError
from smartwatchd.model.verdict import Level
from tests.support.needs import ROOT

ORDINARY = """\
socket = "/tmp/é.sock"
[poll]
interval = "2h"
[email]
to = "ops@example.org"
level = "Watch"
[metrics]
listen = "[::1]:9000"
[selftest]
long = "Sunday 3:30"
[[drive]]
device = "/dev/sda"
type = "cciss,0"
"""
# Every example switched on, but for one of two keys that exclude each other.
EVERYTHING = re.sub(r"^#(?!#|url_file)", "", example(), flags=re.MULTILINE)


@pytest.fixture
def load(tmp_path):
    def read(contents):
        path = tmp_path / "settings.toml"
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return load_settings(str(path))

    return read


def test_values_are_read(load):
    settings = load(ORDINARY)
    assert settings.poll.interval == 7200
    assert (settings.email.to, settings.email.level) == (("ops@example.org",), Level.WATCH)
    assert settings.metrics.listen == Endpoint("::1", 9000)
    assert settings.selftest.long == schedule("sun 03:30")
    assert settings.drive[0].type == "cciss,0"


def test_the_defaults_keep_to_this_host():
    settings = Settings()
    assert settings.metrics.listen == Endpoint("127.0.0.1", 9633)
    assert (settings.poll.interval, settings.email.to, settings.selftest.short) == (1800, (), None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_it_does_not_matter_how_the_file_was_saved(load, encoding, newline):
    assert load(ORDINARY.replace("\n", newline).encode(encoding)) == load(ORDINARY)


@pytest.mark.parametrize(
    ("contents", "complaint"),
    [
        ("[poll]\nintervall = '1h'", "poll.intervall: unknown key; did you mean interval?"),
        ("[emial]", "emial: unknown key; did you mean email?"),
        ("interval = '1h'", "did you mean interval under [poll]?"),
        ("[poll]\nstate_dir = '/x'", "did you mean state_dir above the first table?"),
        ("[poll]\ninterval = 30", 'poll.interval: expected a duration from "1s" to "365d"'),
        ("[poll]\ninterval = '0s'", "poll.interval: expected a duration"),
        ("[poll]\nconcurrency = true", "poll.concurrency: expected a whole number from 1 to 64, not True"),
        ('[email]\nto = ["a@b\\nBcc: c@d"]', "email.to: expected one mail address"),
        ("[metrics]\nlisten = '9633'", "metrics.listen: expected an address and a port"),
        ("[metrics]\ntls_cert = '/c'", "metrics: tls_cert and tls_key go together"),
        ("[metrics]\nusername = 'me'", "metrics: username and password_file go together"),
        ("[drive]\ndevice = '/dev/sda'", "drive: expected entries written [[drive]]"),
        ("[[drive]]\nserial = 'A'\n[[drive]]\nname = 'x'", "drive[2]: needs device or serial"),
        ("[selftest]\nlong = '31 02:00'", "selftest.long: expected a day and a time"),
        ("poll = 3", "poll: expected a table"),
        ("[poll\n", "not valid TOML"),
        ("a = " + "[" * 5000, "not valid TOML"),
        ("#" * 2**21, "1 MiB at most"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_setting_is_named_with_its_file_and_what_was_expected(load, contents, complaint):
    with pytest.raises(UserError, match=r"settings\.toml: .*" + re.escape(complaint)):
        load(contents)


def test_a_legacy_code_page_is_harmless_in_a_comment_and_never_guessed_in_a_value(load):
    assert load("# büro\nstate_dir = '/x'".encode("cp1252")).state_dir == Path("/x")
    with pytest.raises(UserError, match="socket: expected text saved as UTF-8"):
        load(ORDINARY.encode("cp1252"))


def test_a_url_is_never_quoted_back(load):
    with pytest.raises(UserError) as refusal:
        load("[[apprise]]\nurl = ['slack://SECRET']")
    assert "SECRET" not in str(refusal.value)


def test_the_flag_outranks_the_variable_and_only_the_default_file_may_be_absent(tmp_path, monkeypatch):
    for name in ("flag", "variable"):
        (tmp_path / name).write_text(f'state_dir = "/{name}"')
    monkeypatch.setattr(settings_file, "DEFAULT_FILE", str(tmp_path / "absent"))
    monkeypatch.delenv("SMARTWATCHD_CONFIG", raising=False)
    assert load_settings(None) == Settings()
    monkeypatch.setenv("SMARTWATCHD_CONFIG", str(tmp_path / "variable"))
    assert load_settings(None).state_dir == Path("/variable")
    assert load_settings(str(tmp_path / "flag")).state_dir == Path("/flag")
    with pytest.raises(UserError, match="absent: cannot read the settings"):
        load_settings(str(tmp_path / "absent"))


def test_the_socket_is_found_even_in_a_broken_file(tmp_path):
    (tmp_path / "s").write_text('socket = "/ours"\n[syslog]\nsocket = "/theirs"\n[poll')
    assert settings_file.socket_path(str(tmp_path / "s")) == "/ours"


def test_a_password_comes_from_its_file_or_a_systemd_credential(tmp_path, monkeypatch):
    (tmp_path / "email-password").write_bytes(" pässword \r\n".encode("utf-8-sig"))
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    assert read_secret(Email(username="me").secret_file, "email") == "pässword"
    assert Email(username="me", password_file=Path("/x")).secret_file == Path("/x")


def test_the_shipped_example_is_current_changes_nothing_and_is_valid_when_switched_on(load):
    """Rewrite it with `make etc/smartwatchd.toml`."""
    assert (ROOT / "etc/smartwatchd.toml").read_text() == example()
    assert load(example()) == Settings()
    assert load(EVERYTHING).drive[0].name == "bay-1"


VALUES = st.sampled_from(
    ["1", "-1", "1.5", "nan", "true", '""', '"\\u0000"', "[]", "[[]]", "[1]", "{}", "2020-01-01"]
)


@given(st.data())
def test_a_mangled_file_is_read_or_refused_but_never_crashes(tmp_path_factory, data):
    lines = [line for line in EVERYTHING.encode().splitlines() if line and not line.startswith(b"#")]
    place = data.draw(st.integers(0, len(lines) - 1))
    key = lines[place].partition(b"=")[0]
    lines[place] = data.draw(st.binary(max_size=20) | VALUES.map(lambda value: key + b"=" + value.encode()))
    path = tmp_path_factory.getbasetemp() / "mangled.toml"
    path.write_bytes(b"\n".join(lines))
    try:
        outcome = load_settings(str(path))
    except UserError as error:
        outcome = str(error)
    assert isinstance(outcome, Settings) or outcome.startswith(f"{path}: ")
