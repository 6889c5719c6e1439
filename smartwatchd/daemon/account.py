"""Which user the daemon is when root starts it. Without capabilities, root cannot use others' folders."""

import contextlib
import os
import stat
import sys
from pathlib import Path

from smartwatchd.config.schema import Settings


def state_owner(state_dir: Path) -> os.stat_result | None:
    """For root: the folder whose owner it has to become, such as the service's own."""
    if os.geteuid() != 0:
        return None
    state_dir = Path(os.path.realpath(state_dir))
    for folder in (state_dir, *state_dir.parents):
        with contextlib.suppress(OSError):
            facts = folder.stat()
            if facts.st_uid and (folder == state_dir or not facts.st_mode & stat.S_IXOTH):
                return facts
    return None


def prepare_folders(settings: Settings, owner: os.stat_result | None) -> None:
    """Makes them while it still may. What goes wrong here is reported when they are used."""
    for folder in (settings.state_dir, settings.socket.parent):
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True)
            if owner:
                os.chown(folder, owner.st_uid, owner.st_gid, follow_symlinks=False)
    if owner:
        with contextlib.suppress(OSError):
            _hand_over(settings.state_dir, owner)


def keep_code_reachable(user: int) -> None:
    """Python may lie under a closed home, as with sudo. Its folders are then reached by open descriptors."""
    opened: dict[str, str] = {}

    def is_closed(folder: Path) -> bool:
        facts = folder.stat()
        return facts.st_uid != user and not facts.st_mode & stat.S_IXOTH

    def reachable(entry: str) -> str:
        with contextlib.suppress(OSError):
            if entry not in opened and any(map(is_closed, Path(entry).resolve().parents)):
                opened[entry] = f"/proc/self/fd/{os.open(entry, os.O_PATH | os.O_DIRECTORY)}"
        return opened.get(entry, entry)

    for entries in (sys.path, *(getattr(module, "__path__", None) for module in list(sys.modules.values()))):
        if isinstance(entries, list):
            entries[:] = map(reachable, entries)


def become(owner: os.stat_result) -> None:
    with contextlib.suppress(PermissionError):  # a container may not allow it
        os.setgroups([])
        os.setgid(owner.st_gid)
        os.setuid(owner.st_uid)


def _hand_over(state_dir: Path, owner: os.stat_result) -> None:
    """The history that root wrote there earlier. No link is followed, since the owner could have made it."""
    history = list(state_dir.glob("history.db*"))
    for path in (*history, state_dir) if history else ():
        descriptor = os.open(path, os.O_PATH | os.O_NOFOLLOW)
        facts = os.fstat(descriptor)
        is_plain = stat.S_ISREG(facts.st_mode) and facts.st_nlink == 1
        if not facts.st_uid and (stat.S_ISDIR(facts.st_mode) if path == state_dir else is_plain):
            os.chown(f"/proc/self/fd/{descriptor}", owner.st_uid, owner.st_gid)
        os.close(descriptor)
