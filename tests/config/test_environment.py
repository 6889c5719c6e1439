import pytest

from smartwatchd.config.load import load_settings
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
    assert (settings.poll.interval, settings.metrics.listen, settings.selftest.long.monthday) == (
        300,
        None,
        15,
    )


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
