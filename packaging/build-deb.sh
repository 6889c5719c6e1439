#!/bin/bash
# build-deb.sh [FOLDER]   Builds the Debian package into FOLDER (default: dist). Needs no root.
set -euo pipefail
umask 022
PATH=/usr/bin:/bin # Debian's own Python, whatever is first on the caller's path

source=$(realpath "$(dirname "$0")/..")
output=${1:-$source/dist}
mkdir -p "$output"
output=$(realpath "$output")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# The build runs in a copy, so that it leaves nothing in the checkout.
mkdir "$scratch/smartwatchd"
cd "$scratch/smartwatchd"
tar -c -C "$source" --exclude=__pycache__ \
    LICENSE README.md pyproject.toml docs etc packaging smartwatchd systemd | tar -x
mv packaging/debian debian

version=$(python3 -Bc 'import smartwatchd; print(smartwatchd.__version__)')
cat >debian/changelog <<END
smartwatchd ($version) stable; urgency=medium

  * Version $version.

 -- $(sed -n 's/^Maintainer: //p' debian/control)  $(git -C "$source" log -1 --format=%cD 2>/dev/null || date -R)
END
{ printf '\nLicense: Expat\n'; sed -n '/^Permission/,$ { s/^$/./; s/^/ /; p }' LICENSE; } >>debian/copyright

dpkg-checkbuilddeps
python3 -m pip download --quiet --no-deps --require-hashes -r packaging/bundled.txt --dest debian/bundled
dpkg-buildpackage --build=binary --no-sign --no-pre-clean
mv "../smartwatchd_${version}_all.deb" "$output/"
echo "Built $output/smartwatchd_${version}_all.deb"
