import errno
import os
from pathlib import Path

import pytest

from smartwatchd.ctl.fleet_options import write_output
from smartwatchd.model.errors import UserError
from smartwatchd.store.whole_file import output_file


@pytest.fixture
def old(tmp_path):
    (tmp_path / "export.csv").write_text("last night's")
    return tmp_path / "export.csv"


@pytest.mark.parametrize(
    "fault", [OSError(errno.ENOSPC, "No space"), UserError("hung up"), KeyboardInterrupt()]
)
@pytest.mark.parametrize("name", ["export.csv", "new.csv"])
def test_a_write_that_fails_leaves_the_folder_as_it_was(old, name, fault):
    def write_half():
        with output_file(old.with_name(name)) as file:
            file.write(b"half")
            file.flush()
            raise fault

    with pytest.raises((UserError, KeyboardInterrupt)):
        write_half()
    assert (list(old.parent.iterdir()), old.read_text()) == ([old], "last night's")


def test_a_link_and_the_files_permissions_stay(old):
    old.chmod(0o640)
    (link := old.with_name("latest")).symlink_to(old.name)
    write_output(link, "new")
    assert (link.is_symlink(), old.read_text(), old.stat().st_mode & 0o777) == (True, "new", 0o640)


def test_a_pipe_and_an_open_file_are_written_to_and_not_replaced(old):
    os.mkfifo(pipe := old.with_name("pipe"))
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_output(pipe, "new")
        assert reader.read() == "new"
    with old.open("a+") as redirected:
        (stdout := old.with_name("stdout")).symlink_to(f"/dev/fd/{redirected.fileno()}")
        write_output(stdout, " and tonight's")
        redirected.seek(0)
        assert redirected.read() == "last night's and tonight's"


@pytest.mark.parametrize("text", ["short", "longer than it was before"])
def test_a_file_that_is_a_mount_point_is_overwritten_once_all_is_there(old, monkeypatch, text):
    def busy(*_):
        raise OSError(errno.EBUSY, "busy")

    monkeypatch.setattr(Path, "replace", busy)
    write_output(old, text)
    assert (list(old.parent.iterdir()), old.read_text()) == ([old], text)


@pytest.mark.parametrize(("name", "cause"), [("no/such.csv", "No such file"), (".", "Is a directory")])
def test_a_path_that_cannot_be_written_is_named_with_the_cause(tmp_path, name, cause):
    with pytest.raises(UserError, match=f"cannot write .*: {cause}"):
        write_output(tmp_path / name, "new")
