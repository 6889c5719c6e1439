"""Invented smartd.conf files, right and wrong."""

NAS = """\
DEFAULT -a -o on -S on -T permissive -R 5! -U 198+ -W 4,40,45 -n standby,q
/dev/disk/by-id/ata-INVENTED_1 -d sat -l scterc,70,70 \\
  -s (S/../.././02|L/../0[1-7]/7/03) \\  # the first Sunday
  -m ops@example.org,root -M exec /usr/share/smartmontools/smartd-runner
/dev/bus/0 -d megaraid,4 -e wcache,off
/dev/sdz -d ignore
"""
_ARGUMENTS = {
    **dict.fromkeys(("-a", "-H", "-f", "-p", "-u", "-t"), ("",)),
    "-d": ("sat", "auto", "ignore", "removable", "megaraid,3", "megaraid", "SAT"),
    "-m": ("root", "a@example.org,b@example.org", "<nomailer>", "@ALL", "a@", ","),
    "-M": ("once", "daily", "diminishing", "test", "exec /bin/true", "exec /nowhere", "exec"),
    "-T": ("normal", "permissive"),
    "-o": ("on", "off"),
    "-P": ("use", "ignore"),
    "-F": ("none", "samsung2", "xerrorlba"),
    "-n": ("never", "standby,10,q", "idle,q", "sleep,3", "standby,0", "standby,999999"),
    "-l": ("error", "xerror", "selftest", "offlinests,ns", "scterc,70,70", "scterc,0,5", "scterc,1000,1"),
    "-W": ("2", "0,40", "4,45,55", "0,0,1", "0,0,255", "256"),
    "-c": ("i=600", "interval=10", "i=9", "i=99999999"),
    "-e": ("wcache,off", "apm,254", "apm,0", "aam=128", "standby,255", "security-freeze", "dsn,on"),
    "-v": ("9,minutes", "197,increasing", "1,raw48:54", "N,raw8", "5,raw16(raw16),Name", "0,raw8"),
    **dict.fromkeys(("-i", "-I", "-r", "-R", "-C", "-U"), ("5", "197+", "194!", "0", "256")),
}
_PIECES = (
    ("S", "L", "(S|L)", "[SLC]", "O", "."),
    ("..", "..", "(01|04|07|10)", ".[13579]", "0[1-6]", ".{2}"),
    ("..", "..", "01", "(01|15)", "0[1-7]", "(0[89]|1[0-4])", "[0-2][05]", "[[:digit:]]+"),
    (".", ".", "6", "[1-5]", "[^7]", "(2|4)"),
    ("02", "(03|15)", "2[0-3]", "0?4"),
)


def expression(chance):
    return "|".join("/".join(map(chance.choice, _PIECES)) for _ in range(chance.randint(1, 3)))


def conf(chance, devices):
    """One in three has a slip of the hand in it."""
    lines = []
    for device in chance.choices(devices, k=chance.randint(1, 3)):
        names = chance.choices([*_ARGUMENTS, "-s", "-s", "-m"], k=chance.randint(0, 4))
        words = [
            f"{name} {expression(chance) if name == '-s' else chance.choice(_ARGUMENTS[name])}"
            for name in names
        ]
        rest = "".join(chance.choice([" ", " ", " ", "\t", " \\\n", "\\ # why\n "]) + word for word in words)
        if rest and chance.random() < 1 / 3:
            place = chance.randrange(1, len(rest))
            rest = (
                rest[:place]
                + chance.choice(["", *'()[]{}*+?|^,-#\\ 0q"é'])
                + rest[place + chance.randint(0, 1) :]
            )
        lines.append(device + rest)
    return "\n".join(lines) + "\n"
