"""The reader follows root's links, and not the daemon's."""

import os

import pytest

from smartwatchd.reader.files import read_file

SERVICE = os.geteuid() or 65534


@pytest.fixture
def secret(tmp_path):
    (tmp_path / "archive").mkdir()
    (tmp_path / "archive/key").write_bytes(b"sesame")
    return tmp_path / "archive/key"


def test_links_are_followed_as_the_kernel_would(tmp_path, secret, monkeypatch):
    """As certbot lays them out."""
    (tmp_path / "live").mkdir()
    (tmp_path / "live/key").symlink_to("../archive/key")
    (tmp_path / "current").symlink_to(tmp_path / "live")
    monkeypatch.chdir(tmp_path)
    assert read_file("current/key", 3, SERVICE + 1) == b"ses"


@pytest.mark.parametrize(("target", "path"), [("archive/key", "link"), ("archive", "link/key")])
def test_the_daemons_own_link_is_refused_at_any_step(tmp_path, secret, target, path):
    (tmp_path / "link").symlink_to(target)
    os.chown(tmp_path / "link", SERVICE, -1, follow_symlinks=False)
    with pytest.raises(PermissionError, match="own user made"):
        read_file(str(tmp_path / path), 100, SERVICE)


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (os.mkfifo, "not a regular"),
        (os.mkdir, "not a regular"),
        (lambda path: path.symlink_to(path), "levels"),
    ],
)
def test_what_is_no_file_is_refused_without_a_wait(tmp_path, make, complaint):
    make(tmp_path / "odd")
    with pytest.raises(OSError, match=complaint):
        read_file(str(tmp_path / "odd"), 100, 0)
