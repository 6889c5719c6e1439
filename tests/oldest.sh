#!/bin/bash
# oldest.sh [PYTEST ARGUMENT...]   Runs the tests on the system's Python and the oldest supported libraries.
set -euo pipefail
cd "$(dirname "$0")/.."
venv=.venv-oldest

if [ ! "$venv/ready" -nt pyproject.toml ] || [ ! "$venv/ready" -nt tests/oldest.sh ]; then
    /usr/bin/python3 -m venv --clear "$venv"
    {
        # Each lower bound in pyproject.toml becomes a pin.
        grep -oP '"\K[\w-]+>=[\d.]+' pyproject.toml | sed 's/>=\(.*\)/==\1.*/'
        # Debian 12's versions of what those bring with them.
        printf '%s\n' 'chardet==5.1.*' 'humanfriendly==10.0' 'setuptools==66.*' 'tzlocal==4.2'
    } >"$venv/pins.txt"
    "$venv/bin/pip" install --quiet --constraint "$venv/pins.txt" --editable '.[test]'
    touch "$venv/ready"
fi
[ $# -gt 0 ] || set -- --numprocesses=auto
exec "$venv/bin/pytest" "$@"
