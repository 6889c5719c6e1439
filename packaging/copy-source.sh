# shellcheck shell=bash
# Sourced by the two build scripts, which take the FOLDER for the package (default: dist).
# Sets source, output, scratch, version and PYTHON, and enters a copy, so that the checkout stays clean.
umask 022
PATH=/usr/bin:/bin # the system's own Python, whatever is first on the caller's path
# On release 9 of the Red Hat family, python3 is too old, and may not be installed.
export PYTHON=python3
python3 -c 'import tomllib' 2>/dev/null || PYTHON=python3.12

source=$(realpath "$(dirname "$0")/..")
output=${1:-$source/dist}
mkdir -p "$output"
output=$(realpath "$output")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

mkdir "$scratch/smartwatchd"
cd "$scratch/smartwatchd" || exit
tar -c -C "$source" --exclude=__pycache__ \
    LICENSE README.md pyproject.toml docs etc packaging smartwatchd systemd | tar -x

version=$($PYTHON -Bc 'import smartwatchd; print(smartwatchd.__version__)')
SOURCE_DATE_EPOCH=$(git -C "$source" log -1 --format=%ct 2>/dev/null || date +%s)
export SOURCE_DATE_EPOCH
