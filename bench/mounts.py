"""A made-up NAS, on which each user has a ZFS dataset or each container a bind mount."""

import tempfile
from pathlib import Path

from bench.measure import Figures
from bench.stage import staged
from smartwatchd.ctl.client import ask

_POLLS = 10
_MOUNTS = {
    "ZFS datasets": "{number} 1 0:{number} / /home/{number} rw - zfs tank/home/{number} rw\n",
    "bind mounts": "{number} 1 8:0 /volumes/{number} /srv/{number} rw - ext4 /dev/sim0 rw\n",
}
_ZPOOL = """#!/bin/sh
cat <<END
  pool: tank
 state: ONLINE
config:

\tNAME  STATE  READ WRITE CKSUM
\ttank  ONLINE  0 0 0
\t  mirror-0  ONLINE  0 0 0
\t    /dev/sim0  ONLINE  0 0 0
\t    /dev/sim1  ONLINE  0 0 0

errors: No known data errors
END
"""
_FILES = {
    "bin/zpool": _ZPOOL,
    "dev/kmsg": "",
    "proc/self/mountinfo": "",
    "proc/spl/kstat/zfs/tank/state": "ONLINE",
    "proc/sys/kernel/random/boot_id": "bench",
    **{f"sys/block/sim{disk}/dev": f"8:{16 * disk}" for disk in range(2)},
    **{f"sys/block/sim{disk}/device/wwid": f"naa.{disk}" for disk in range(2)},
}


def measure_mounts(mounts: int) -> Figures:
    figures = {}
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        for name, text in _FILES.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(text)
        (root / "bin/zpool").chmod(0o755)
        (root / "sys/class").mkdir()
        (root / "sys/class/block").symlink_to("../block")
        with staged(root, drives=2, delay=0, root=root) as stage:
            for kind, line in _MOUNTS.items():
                (root / "proc/self/mountinfo").write_text(
                    "".join(line.format(number=n) for n in range(mounts))
                )
                status = ask(stage.settings, "poll")
                if sum(len(one["mounts"]) for one in (*status["drives"], *status["arrays"])) != mounts:
                    raise RuntimeError(f"the daemon did not find all the {kind}")
                cpu = stage.cpu_seconds()
                for _ in range(_POLLS):
                    stage.poll()
                figures[f"CPU a poll with {kind}, ms"] = 1000 * (stage.cpu_seconds() - cpu) / _POLLS
    return figures
