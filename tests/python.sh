#!/bin/bash
# python.sh VERSION [PYTEST ARGUMENT...]   Runs the tests on conda-forge's Python of that version.
# The environment is kept in $PYTHONS (default: build), as py313 for 3.13.
set -euo pipefail
cd "$(dirname "$0")/.."
version=${1:?usage: python.sh VERSION [PYTEST ARGUMENT...]}
shift
prefix=$(realpath -m "${PYTHONS:-build}/py${version/./}")

if [ ! -x "$prefix/bin/pip" ]; then
    conda=$(type -P micromamba mamba conda | head -n 1 || true)
    [ -n "$conda" ] || { echo "python.sh: install micromamba, mamba or conda" >&2; exit 1; }
    "$conda" create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge \
        "python=$version" pip
fi
# The install is editable, so it holds for one checkout.
wanted=$(sha256sum "$PWD/pyproject.toml")
if [ "$(cat "$prefix/installed" 2>/dev/null)" != "$wanted" ]; then
    "$prefix/bin/pip" install --quiet --disable-pip-version-check --editable '.[test]'
    echo "$wanted" >"$prefix/installed"
fi
[ $# -gt 0 ] || set -- --numprocesses=auto --dist=worksteal
exec "$prefix/bin/pytest" "$@"
