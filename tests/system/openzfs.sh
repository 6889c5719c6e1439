#!/bin/bash
# openzfs.sh FOLDER KERNEL   As root: leaves Debian 12's OpenZFS in FOLDER, as modules for that kernel
# (such as 6.1.0-50-amd64) and the packages of its tools. Compiling in an emulated guest would take hours.
set -euo pipefail

cd "$1"
root=$PWD/root
rm -rf --one-file-system "$root"

# shellcheck disable=SC2016  # apt expands $(REPO_URI)
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)

# The packages are downloaded and not installed, since their scripts would load the module on the host.
# shellcheck disable=SC2016  # mmdebstrap sets the variable for its hook
mmdebstrap --mode=root --variant=apt --skip=chroot/mount --dpkgopt=force-unsafe-io \
    --include="linux-headers-$2,gcc,libc6-dev,make,file,kmod" \
    --dpkgopt='path-exclude=/usr/share/'{doc,locale,man}'/*' \
    --customize-hook='APT_CONFIG=$MMDEBSTRAP_APT_CONFIG apt-get download \
        zfs-dkms zfsutils-linux libnvpair3linux libuutil3linux libzfs4linux libzpool5linux' \
    bookworm "$root" "deb $mirror bookworm main contrib"
dpkg-deb --fsys-tarfile zfs-dkms_*.deb | tar -x -C "$root" ./usr/src
rm zfs-dkms_*.deb

env -i PATH=/usr/sbin:/usr/bin KCFLAGS=-g0 chroot "$root" sh -ec "
    cd /usr/src/zfs-*
    ./configure --with-config=kernel --disable-dependency-tracking \
        --with-linux=/lib/modules/$2/source --with-linux-obj=/lib/modules/$2/build
    make -C module -j$(nproc)"

find "$root"/usr/src/zfs-*/module -name '*.ko' -exec cp {} . \;
rm -rf --one-file-system "$root"
