#!/bin/bash
# root.sh FOLDER CODENAME PACKAGE,...   As root: builds FOLDER/root, a Debian system with no kernel.
# It installs offline: apt has no sources, and pip looks only in /wheels.
set -euo pipefail
root=$1/root
rm -rf --one-file-system "$root"

# shellcheck disable=SC2016  # apt expands $(REPO_URI)
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
mmdebstrap --mode=root --variant=apt --skip=chroot/mount --dpkgopt=force-unsafe-io --include="$3" \
    --dpkgopt='path-exclude=/usr/'{share/doc,share/locale,include}'/*' \
    "$2" "$root" "deb $mirror $2 main"

: >"$root/etc/apt/sources.list"
printf '[global]\nno-index = true\nfind-links = /wheels\n' >"$root/etc/pip.conf"
