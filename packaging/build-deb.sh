#!/bin/bash
# build-deb.sh [FOLDER]   Builds the Debian package into FOLDER (default: dist). Needs no root.
set -euo pipefail
# shellcheck source=packaging/copy-source.sh
. "$(dirname "$0")/copy-source.sh"

mv packaging/debian debian
cat >debian/changelog <<END
smartwatchd ($version) stable; urgency=medium

  * Version $version.

 -- $(sed -n 's/^Maintainer: //p' debian/control)  $(date -R -d "@$SOURCE_DATE_EPOCH")
END
{ printf '\nLicense: Expat\n'; sed -n '/^Permission/,$ { s/^$/./; s/^/ /; p }' LICENSE; } >>debian/copyright

dpkg-checkbuilddeps
python3 -m pip download --quiet --no-deps --require-hashes -r packaging/bundled.txt --dest debian/bundled
dpkg-buildpackage --build=binary --no-sign --no-pre-clean
mv "../smartwatchd_${version}_all.deb" "$output/"
echo "Built $output/smartwatchd_${version}_all.deb"
