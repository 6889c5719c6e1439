#!/bin/bash
# base.sh CODENAME NAME   As root: makes a Debian base image for podman, with no registry.
set -euo pipefail

# shellcheck disable=SC2016  # apt expands $(REPO_URI)
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
archive=$(mktemp --suffix=.tar)
trap 'rm -f "$archive"' EXIT

# As in Debian's own slim image, no documents are kept and no package may start its service.
# shellcheck disable=SC2016  # mmdebstrap gives the hook its $1
mmdebstrap --mode=root --variant=minbase --skip=chroot/mount --dpkgopt=force-unsafe-io \
    --dpkgopt='path-exclude=/usr/share/'{doc,locale,man}'/*' \
    --customize-hook='printf "#!/bin/sh\nexit 101\n" | install /dev/stdin "$1/usr/sbin/policy-rc.d"' \
    "$1" "$archive" "deb $mirror $1 main"
podman import --quiet --change 'ENV PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin' "$archive" "$2"
