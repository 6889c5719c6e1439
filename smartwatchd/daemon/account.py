"""Which user the daemon is when root starts it. Without capabilities, root cannot use others' folders."""

import contextlib
import os
import stat
import sys
from pathlib import Path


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


def prepare_state(state_dir: Path, owner: os.stat_result | None) -> None:
    """Makes the folder while root still may. What goes wrong here is reported when it is used."""
    with contextlib.suppress(OSError):
        is_new = not state_dir.exists()
        state_dir.mkdir(parents=True, exist_ok=True)
        history = list(state_dir.glob("history.db*"))  # root may have written it earlier
        if owner and (is_new or history):
            for path in (*history, state_dir):
                _hand_over(path, owner, is_folder=path == state_dir)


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

    packages = [getattr(module, "__dict__", {}).get("__path__") for module in sys.modules.values()]
    for entries in (sys.path, *packages):
        if isinstance(entries, list):
            entries[:] = map(reachable, entries)


def become(owner: os.stat_result) -> None:
    with contextlib.suppress(PermissionError):  # a container may not allow it
        os.setgroups([])
        os.setgid(owner.st_gid)
        os.setuid(owner.st_uid)


def _hand_over(path: Path, owner: os.stat_result, *, is_folder: bool) -> None:
    """No link is followed, hard or soft, since the owner could have made it."""
    descriptor = os.open(path, os.O_PATH | os.O_NOFOLLOW)
    try:
        facts = os.fstat(descriptor)
        is_file = stat.S_ISREG(facts.st_mode) and facts.st_nlink == 1
        if not facts.st_uid and (stat.S_ISDIR(facts.st_mode) if is_folder else is_file):
            os.chown(f"/proc/self/fd/{descriptor}", owner.st_uid, owner.st_gid)
    finally:
        os.close(descriptor)
