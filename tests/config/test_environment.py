import pytest

from smartwatchd.config.load import load_settings
from smartwatchd.config.problems import settings_problems
from smartwatchd.config.schema import Settings
from smartwatchd.model.errors import UserError


@pytest.fixture
def load(tmp_path, monkeypatch):
    def load(text="", **variables):
        (tmp_path / "settings.toml").write_text(text)
        for name, value in variables.items():
            monkeypatch.setenv(f"SMARTWATCHD__{name}", value)
        return load_settings(str(tmp_path / "settings.toml"))

    return load


def test_a_variable_overrides_its_key_and_leaves_the_rest_of_the_file(load):
    email = load(
        '[email]\nhost = "old"\nto = "a@example.org"', EMAIL__HOST="10.0.0.2", EMAIL__PORT="587"
    ).email
    assert (email.host, email.port, email.to) == ("10.0.0.2", 587, ("a@example.org",))


def test_values_are_spelt_as_in_the_file_and_text_needs_no_quotes(load):
    settings = load(
        EMAIL__TO='["a@example.org", "b@example.org"]',
        EMAIL__USERNAME='"12345"',
        SYSLOG__ENABLED="false",
        POLL__INTERVAL="5m",
        METRICS__LISTEN='""',
        SELFTEST__LONG="15 03:00",
    )
    assert (len(settings.email.to), settings.email.username, settings.syslog.enabled) == (2, "12345", False)
    assert (settings.poll.interval, settings.metrics.listen) == (300, None)
    assert [rule.days for rule in settings.selftest.long.rules] == [(15,)]


def test_an_empty_variable_sets_nothing(load):
    settings = load('[email]\nhost = "kept"', EMAIL__HOST="", APPRISE__URL=" ")
    assert (settings.email.host, settings.apprise) == ("kept", ())


def test_entries_are_added_to_the_files(load):
    settings = load(
        '[[drive]]\nserial = "A"', DRIVE__SERIAL="B", DRIVE_2__DEVICE="/dev/sdc", DRIVE_2__IGNORE="true"
    )
    found = sorted((entry.serial, entry.device, entry.ignore) for entry in settings.drive)
    assert found == [("", "/dev/sdc", True), ("A", "", False), ("B", "", False)]


@pytest.mark.parametrize(
    ("text", "variables", "complaint"),
    [
        ("", {"EMAIL__TOO": "a@example.org"}, "email.too: unknown key; did you mean to"),
        ("", {"EMAIL_TO": "a@example.org"}, "SMARTWATCHD__EMAIL_TO: expected a name such as"),
        ("", {"EMAIL__HOST": '"a"\nport = 1'}, "email.host: expected one line"),
        ("email = 1", {"EMAIL__HOST": "a"}, "email: expected a table"),
    ],
)
def test_a_mistake_is_named(load, text, variables, complaint):
    with pytest.raises(UserError, match=complaint):
        load(text, **variables)


def test_the_key_decides_what_kind_of_value_is_meant(load):
    settings = load(
        EMAIL__TO="a@example.org, b@example.org",
        EMAIL__PORT='"587"',
        DRIVE__SERIAL="0x1F",
        DRIVE__NAME="1",
        DRIVE__IGNORE="True",
        COMMAND__RUN="/bin/a,b",
    )
    assert (settings.email.to, settings.email.port) == (("a@example.org", "b@example.org"), 587)
    assert (settings.drive[0].serial, settings.drive[0].name, settings.drive[0].ignore) == ("0x1F", "1", True)
    assert settings.command[0].run == ("/bin/a,b",)


def test_entries_are_numbered_as_their_variables_are(load):
    settings = load(DRIVE_10__SERIAL="C", DRIVE_2__SERIAL="B", DRIVE__SERIAL="A")
    assert [entry.serial for entry in settings.drive] == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("text", "enabled"),
    [("", False), ("[syslog]", False), ("syslog.enabled = true", True), ('syslog.socket = "/log"', True)],
)
def test_in_the_image_syslog_is_off_unless_it_is_asked_for(load, monkeypatch, text, enabled):
    monkeypatch.setenv("SMARTWATCHD_CONTAINER", "1")
    assert load(text).syslog.enabled is enabled


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("SMARTWATCHD_EMAIL_TO", ["SMARTWATCHD__EMAIL__TO"]),
        ("smartwatchd__email__to", ["SMARTWATCHD__EMAIL__TO"]),
        ("SMARTWATCHD_APPRISE_2__URL_FILE", ["SMARTWATCHD__APPRISE_2__URL_FILE"]),
        ("SMARTWATCHD__EMAIL__TO", []),
        ("SMARTWATCHD_SERVICE_HOST", []),
        ("SMARTWATCHD_METRICS_PORT", []),
    ],
)
def test_a_variable_that_narrowly_misses_a_key_is_a_problem(monkeypatch, name, meant):
    monkeypatch.setenv(name, "a@example.org")
    assert [one.advice.split()[-1] for one in settings_problems(Settings()) if one.key == name] == meant


@pytest.mark.parametrize(
    ("node", "place", "advice"),
    [
        ("sda", "block/sda", []),
        ("sda", "block/sdc", ["/dev/sdc:/dev/sdc:r"]),
        ("sda", None, []),
        ("nvme0", "nvme/nvme1", ["/dev/nvme1:/dev/nvme1:r"]),
        ("nvme0", "nvme-subsys0/nvme0n1", []),
    ],
)
def test_a_drive_passed_in_under_another_name_is_a_problem(tmp_path, monkeypatch, node, place, advice):
    monkeypatch.setenv("SMARTWATCHD_CONTAINER", "1")
    for folder in ("dev", "sys/dev/char", f"sys/devices/{place}"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "dev" / node).symlink_to("/dev/null")  # which is device 1:3
    if place:
        (tmp_path / "sys/dev/char/1:3").symlink_to(f"../../devices/{place}")
    problems = list(map(str, settings_problems(Settings(), tmp_path)))
    assert [problem.split()[-1] for problem in problems if problem.startswith("/dev/")] == advice


def test_a_broken_link_does_not_pass_for_no_settings(tmp_path, monkeypatch):
    monkeypatch.delenv("SMARTWATCHD_CONFIG", raising=False)
    monkeypatch.setattr("smartwatchd.config.file.DEFAULT_FILE", str(tmp_path / "link"))
    assert not any("link" in problem.text for problem in settings_problems(load_settings(None)))
    (tmp_path / "link").symlink_to("outside the container")
    assert "link leads nowhere" in settings_problems(load_settings(None))[0].text
