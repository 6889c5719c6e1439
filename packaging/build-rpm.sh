#!/bin/bash
# build-rpm.sh [FOLDER]   Builds the RPM package into FOLDER (default: dist). Needs no root.
# It is for Fedora and release 10 of the Red Hat family; with RHEL=9, for release 9.
set -euo pipefail
# shellcheck source=packaging/copy-source.sh
. "$(dirname "$0")/copy-source.sh"

type rpmbuild >/dev/null
case ${RHEL:-} in
    "") options=() ;;
    9 | 10) options=(--define "rhel $RHEL" --define "dist .el$RHEL") ;;
    *) echo "build-rpm.sh: RHEL must be 9 or 10, not $RHEL" >&2; exit 1 ;;
esac
options+=(--define "build_python $PYTHON")
if [ "$(rpm --eval '%{defined systemd_post}')" = 0 ]; then
    # Such a host's packages are not in rpm's database either.
    options+=(--load "$PWD/packaging/rpm/systemd.macros" --nodeps --define "_dbpath $scratch/database")
    options+=(--undefine __brp_compress) # it fails under dash
fi

$PYTHON -m pip download --quiet --no-deps --no-build-isolation --require-hashes \
    -r packaging/rpm/bundled.txt --dest bundled
mkdir "$scratch/SOURCES"
tar -czf "$scratch/SOURCES/smartwatchd-$version.tar.gz" -C "$scratch" smartwatchd
cp systemd/smartwatchd.sysusers "$scratch/SOURCES/"

sed -nE 's/^([^#=]+)==(\S+).*/Provides:       bundled(python3dist(\L\1)) = \2/p' \
    packaging/bundled.txt packaging/rpm/bundled.txt >"$scratch/provides"
sed -e "s/@VERSION@/$version/" -e "s/@DATE@/$(LC_ALL=C date -u -d "@$SOURCE_DATE_EPOCH" '+%a %b %d %Y')/" \
    -e "/@BUNDLED@/ { r $scratch/provides" -e 'd }' packaging/rpm/smartwatchd.spec >"$scratch/smartwatchd.spec"

rpmbuild -bb --quiet --define "_topdir $scratch" "${options[@]}" "$scratch/smartwatchd.spec"
package=$(basename "$scratch"/RPMS/noarch/*.rpm)
mv "$scratch/RPMS/noarch/$package" "$output/"
echo "Built $output/$package"
