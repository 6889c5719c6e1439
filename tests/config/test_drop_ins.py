"""The files in conf.d, beside the settings file."""

import os

import pytest

from smartwatchd.config.file import socket_path
from smartwatchd.config.load import load_settings
from smartwatchd.model.errors import UserError


@pytest.fixture
def write(tmp_path):
    """Writes the settings file and its drop-ins, and gives the former's name."""

    def write(main, **drop_ins):
        (tmp_path / "conf.d").mkdir(exist_ok=True)
        (tmp_path / "main.toml").write_text(main)
        for name, text in drop_ins.items():
            (tmp_path / f"conf.d/{name}.toml").write_text(text)
        return str(tmp_path / "main.toml")

    return write


def test_later_keys_replace_earlier_ones_and_entries_add_up(write):
    settings = load_settings(
        write(
            'email = {to = ["a@example.org"], port = 587}\n[[drive]]\nserial = "A"',
            second='email.to = ["c@example.org"]\n[[drive]]\nserial = "C"',
            first='email.to = ["b@example.org"]\n[[drive]]\nserial = "B"',
        )
    )
    assert (settings.email.to, settings.email.port) == (("c@example.org",), 587)
    assert [entry.serial for entry in settings.drive] == ["A", "B", "C"]


def test_variables_override_them_all(write, monkeypatch):
    monkeypatch.setenv("SMARTWATCHD__EMAIL__PORT", "465")
    assert load_settings(write("email.port = 25", own="email.port = 587")).email.port == 465


def test_keys_that_go_together_may_be_in_two_files(write):
    assert load_settings(write('metrics.tls_cert = "/c"', own='metrics.tls_key = "/k"')).metrics.tls_key
    with pytest.raises(
        UserError, match=r"main\.toml with conf\.d: metrics: tls_cert and tls_key go together"
    ):
        load_settings(write('metrics.tls_cert = "/c"', own=""))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[poll", "not valid TOML"),
        ("poll.intervall = 1", "poll.intervall: unknown key; did you mean interval"),
        ('[drive]\nserial = "B"', "drive: expected entries"),
        ('[[drive]]\nname = "B"', r"drive\[1\]: needs device or serial"),
        ("#" * 2**21, "a settings file may hold 1 MiB"),
    ],
    ids=range(5),
)
def test_an_error_names_its_file(write, text, complaint):
    with pytest.raises(UserError, match=rf"conf\.d/bad\.toml: {complaint}"):
        load_settings(write('[[drive]]\nserial = "A"', bad=text, good='[[drive]]\nserial = "C"'))


def test_backups_and_hidden_files_are_left_out_and_windows_text_is_read(write, tmp_path):
    name = write("")
    for other in (".#own.toml", "own.toml~", "own.toml.dpkg-old"):
        (tmp_path / "conf.d" / other).write_text("[broken")
    (tmp_path / "conf.d/own.toml").write_text("[email]\r\nport = 587\r\n", encoding="utf-16")
    assert load_settings(name).email.port == 587


@pytest.mark.parametrize("make", [os.mkfifo, lambda path: path.symlink_to("nowhere")], ids=["pipe", "link"])
def test_what_is_no_file_is_refused(write, tmp_path, make):
    name = write("")
    make(tmp_path / "conf.d/odd.toml")
    with pytest.raises(UserError, match=r"odd\.toml is not a regular file"):
        load_settings(name)


def test_they_apply_without_the_default_file(write, monkeypatch, tmp_path):
    monkeypatch.setattr("smartwatchd.config.file.DEFAULT_FILE", write("", own="email.port = 587"))
    (tmp_path / "main.toml").unlink()
    assert load_settings(None).email.port == 587


def test_the_socket_is_found_there_although_another_file_is_broken(write):
    assert socket_path(write('socket = "/a"', first="socket = [", second='socket = "/b"', third="")) == "/b"


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root, to give a folder away")
def test_a_strangers_folder_is_refused(write, tmp_path):
    name = write("", own='poll.smartctl = "/bin/true"\nsocket = "/theirs"')
    os.chown(tmp_path / "conf.d", 12345, -1)
    with pytest.raises(UserError, match="must belong to root, or to the owner of the settings file"):
        load_settings(name)
    assert socket_path(name) != "/theirs"
    os.chown(name, 12345, -1)
    assert load_settings(name).poll.smartctl == "/bin/true"
