"""Takes out of a drive's view whatever could tell whose it is."""

import re
from collections.abc import Iterable
from typing import Any

from smartwatchd.present.summary import View

_HIDDEN = "[hidden]"
# The kernel's names tell nothing, and hiding a bay's number would hide an equal count of sectors.
_IMPERSONAL = re.compile(r"(sd|vd|xvd)[a-z]+|(nvme|md|sg)\d+(n\d+)?|bus/\d+(:.*)?|\d{1,3}")
# Those that are left in can be any text from a drive, a user or the kernel, so each is searched.
_BLANKED = ("id", "name", "serial", "wwn", "host", "note", "device", "slot", "replaced_by", "bay", "at_stake")
_SEARCHED = ("reasons", "problem", "notices", "disbelieved", "alerts", "errors", "retired", "burn_in")
_WORDED = ("text", "reasons", "findings", "remarks")  # within those
_PATH = r"(?<![\w/])/(?!/)[^\s,;)]+"
# smartctl spells a serial or a WWN in several ways, so its lines are known by their labels.
_TELLING = "serial|WWN|world wide|EUI|GUID|UUID|NQN|unit id|product id|SAS address|local time"
_TELLING_LINE = re.compile(rf"^([^:]{{0,40}}(?:{_TELLING})[^:=]{{0,20}}[:=]\s*).*", re.IGNORECASE)
_UNMISTAKABLE = 6  # a serial this long is no ordinary word, and is found inside other words too


def anonymous(drive: View, status: View) -> View:
    """`status` names the host's other drives and its arrays, which a reason can mention."""
    drives = [drive, *status["drives"]]
    serials = [drive["wwn"], *(one["serial"] for one in drives)]
    names = [
        *(one[key] for one in drives for key in ("id", "name", "note")),
        *(mount for one in (*drives, *status["arrays"]) for mount in one["mounts"] if mount != "/"),
        # "pool tank" is a kind and a name, and the name can be the host's.
        *(
            name.partition(" ")[2] or name
            for name in (*drive["arrays"], *(one["name"] for one in status["arrays"]))
        ),
        drive["host"],
        drive["host"].partition(".")[0],
    ]
    private = _pattern(serials, [name for name in names if not _IMPERSONAL.fullmatch(name)], _PATH)
    return {
        **drive,
        **dict.fromkeys(_BLANKED, ""),
        **{key: _hidden(drive[key], private) for key in _SEARCHED},
        "text": _hidden(
            [_TELLING_LINE.sub(rf"\1{_HIDDEN}", line) for line in drive.get("text", ())], private
        ),
        # A host may be named after a maker, so a model is searched for serials alone.
        "model": _hidden(drive["model"], _pattern(serials, [])),
    }


def _pattern(serials: Iterable[str], names: Iterable[str], *others: str) -> re.Pattern[str]:
    anywhere = {serial for serial in serials if len(serial) >= _UNMISTAKABLE}
    choices = [
        re.escape(word) if word in anywhere else rf"(?<![^\W_]){re.escape(word)}(?![^\W_])"
        for word in sorted({*serials, *names} - {""}, key=len, reverse=True)
    ]
    return re.compile("|".join([*choices, *others]) or "(?!)", re.IGNORECASE)


def _hidden(value: Any, private: re.Pattern[str]) -> Any:
    if isinstance(value, list):
        return [_hidden(item, private) for item in value]
    if isinstance(value, dict):
        return value | {key: _hidden(value[key], private) for key in value.keys() & _WORDED}
    return value and private.sub(_HIDDEN, value)
