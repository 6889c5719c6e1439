"""Spoils well-formed requests, by a seeded chance."""

import json

ODD = [None, True, 0, -1, 2**70, 1e308, float("nan"), "", "\0", "\ud800", "a" * 3000, [], {}, [[]], {"": 0}]
ODD += ["-s", "--smart=off", "/etc/passwd", "/dev/null", "/dev/../etc/passwd", "sat -s off", "jmb39x,0,force"]


def spoil(value, chance):
    """One value, at any depth, is swapped, dropped or given a neighbour."""
    if not value or not isinstance(value, list | dict):
        if isinstance(value, str) and chance.random() < 0.3:
            return value + chance.choice(["\n", " -x", "/", "/../null", ",force", ";id"])
        return chance.choice(ODD)
    copy, action = value.copy(), chance.random()
    place = chance.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if action < 0.85:
        copy[place] = spoil(copy[place], chance)
    elif action < 0.92:
        del copy[place]
    elif isinstance(copy, dict):
        copy[chance.choice(["program", "user", "options"])] = chance.choice(ODD)
    else:
        copy.append(chance.choice(ODD))
    return copy


def spoilt_bytes(request, chance):
    if chance.random() < 0.85:
        return json.dumps(spoil(request, chance)).encode()
    data = json.dumps(request).encode()
    cut = chance.randrange(1, len(data))
    return data[:cut] + chance.choice([b"", b"[" * 5000, chance.randbytes(3) + data[cut:]])
