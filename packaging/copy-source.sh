# shellcheck shell=bash
# Sourced by the two build scripts, which take the FOLDER for the package (default: dist).
# Sets source, output, scratch and version, and enters a copy, so that a build leaves nothing in the checkout.
umask 022
PATH=/usr/bin:/bin # the system's own Python, whatever is first on the caller's path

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

version=$(python3 -Bc 'import smartwatchd; print(smartwatchd.__version__)')
SOURCE_DATE_EPOCH=$(git -C "$source" log -1 --format=%ct 2>/dev/null || date +%s)
export SOURCE_DATE_EPOCH
