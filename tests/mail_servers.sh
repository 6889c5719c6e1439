#!/bin/bash
# As root: installs Exim and Postfix, each in a chroot of its own since their packages conflict.
# Every question of theirs gets Debian's default answer.
set -euo pipefail
folder=${SMARTWATCHD_MAIL_SERVERS:-/var/tmp/smartwatchd-mail-servers}

# shellcheck disable=SC2016  # apt expands these
read -r codename mirror < <(apt-get indextargets --format '$(CODENAME) $(REPO_URI)' 'Label: Debian') ||
    { echo "apt knows no Debian mirror: run apt-get update" >&2; exit 1; }

mkdir -p "$folder"
for package in exim4-daemon-light postfix; do
    root=$folder/${package%%4*}
    [ -e "$root/ready" ] && continue
    rm -rf --one-file-system "$root"
    mmdebstrap --quiet --mode=root --variant=essential --skip=chroot/mount --include="$package" \
        --dpkgopt=force-unsafe-io "$codename" "$root" "deb $mirror $codename main"
    touch "$root/ready"
done
