"""What to say of a directive that becomes no setting."""

from smartwatchd.ctl.smartd_conf.grammar import Directive

_ALWAYS = "always on here"
_NONE = "no counterpart"
_OVERRULED = "smartd does not use it, since it is replaced or its drive is ignored"
_SET_ELSEWHERE = f"{_NONE}; smartctl can set the same, as from a script at boot"
# By the way in which the directive starts. The first that fits is used.
_REMARKS = (
    (("-H 0x",), f"the health check is {_ALWAYS}, and its mask has {_NONE}"),
    (("-l scterc", "-s", "-m", "-M exec", "-W"), _OVERRULED),
    (("-l offlinests", "-l selfteststs"), f"{_NONE}; the results of self-tests are always followed"),
    (("-a", "-H", "-f", "-l"), _ALWAYS),
    (("-C 197", "-U 198"), f"{_ALWAYS}, and judged by size and growth; see accept_damage"),
    (
        ("-p", "-u", "-t", "-r", "-R", "-I"),
        f"{_NONE}; damage is always judged, and show has the other changes",
    ),
    (("-n",), "a drive in standby is always left asleep here, until max_sleep under [poll] has passed"),
    (("-c",), f"{_NONE} for one drive; interval under [poll] is for all of them"),
    (("-M test",), "run smartwatchctl test-alert instead"),
    (("-M",), f"{_NONE}; reminders follow the drive's level"),
    (("-d removable",), f"{_NONE} for a whole scan; set removable in the entry of a drive that you unplug"),
    (("-d",), f"{_NONE} for a whole scan; a [[drive]] entry can set one drive's type, or ignore it"),
    (("-o", "-S", "-e"), _SET_ELSEWHERE),
    (("-v", "-F", "-P"), f"{_NONE}; smartctl's drive database decides"),
)


def remark_on(directive: Directive) -> str:
    return next((remark for starts, remark in _REMARKS if str(directive).startswith(starts)), _NONE)
