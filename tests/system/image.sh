#!/bin/bash
# image.sh FOLDER CODENAME PACKAGE,...   As root: builds a Debian guest (vmlinuz, initrd, root.img) in FOLDER.
set -euo pipefail

cd "$1"
scratch=$(mktemp -d "$PWD/scratch.XXXXXX")
trap 'rm -rf --one-file-system "$scratch"' EXIT
root=$scratch/root

# shellcheck disable=SC2016  # apt expands $(REPO_URI)
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
[ -n "$mirror" ] || { echo "apt knows no Debian mirror: run apt-get update" >&2; exit 1; }

# chroot/mount is skipped so that package scripts never see the host's devices.
# shellcheck disable=SC2016  # mmdebstrap gives the hook its $1
INITRD=No mmdebstrap --mode=root --variant=apt --skip=chroot/mount \
    --include="linux-image-amd64,busybox-static,systemd-sysv,udev,dbus,qemu-guest-agent,$3" \
    --dpkgopt='path-exclude=/usr/include/*' --dpkgopt=force-unsafe-io \
    --essential-hook='echo postfix postfix/main_mailer_type select No configuration |
        chroot "$1" debconf-set-selections' \
    "$2" "$root" "deb $mirror $2 main"

echo guest >"$root/etc/hostname"
echo '127.0.0.1 localhost guest' >"$root/etc/hosts"
: >"$root/etc/resolv.conf"
: >"$root/etc/apt/sources.list"
chroot "$root" useradd admin

# Each service that starts costs seconds. A test starts those that it needs.
rm -f "$root"/etc/systemd/system/*.wants/{postfix,podman,netavark,smartmontools,lvm2-monitor,blk-availability}*
for unit in getty.target timers.target {e2scrub_reap,mdmonitor,systemd-logind,ldconfig}.service; do
    ln -sf /dev/null "$root/etc/systemd/system/$unit"
done

cat >"$root/etc/postfix/main.cf" <<END
compatibility_level = 3.6
myhostname = guest.localdomain
mydestination = guest, guest.localdomain, localhost
inet_interfaces = loopback-only
inet_protocols = ipv4
alias_maps =
END

# Debian keeps smartd off in a virtual machine.
mkdir "$root/etc/systemd/system/smartmontools.service.d"
printf '[Unit]\nConditionVirtualization=\n' >"$root/etc/systemd/system/smartmontools.service.d/virtual.conf"

# An initrd that only mounts the root disk is much quicker under emulation than Debian's own.
initrd=$scratch/initrd
mkdir -p "$initrd"/{dev,new}
cp "$root/bin/busybox" "$initrd/"
{
    echo '#!/busybox sh'
    chroot "$root" modprobe -S "$(basename "$root"/lib/modules/*)" --show-depends -a \
        virtio_pci virtio_blk crc32c_generic ext4 |
        awk '$1 == "insmod" && $2 !~ /crc32c-intel/ && !seen[$2]++ { print $2 }' |
        while read -r module; do
            name=$(basename "$module" .xz)
            xz --decompress --force --stdout "$root$module" >"$initrd/$name"
            echo "/busybox insmod /$name"
        done
    echo '/busybox mount -t devtmpfs dev /dev'
    echo '/busybox mount -t ext4 /dev/vda /new'
    echo 'exec /busybox switch_root /new /sbin/init'
} >"$initrd/init"
chmod +x "$initrd/init"
(cd "$initrd" && find . | cpio --quiet -o -H newc) >initrd

cp "$root"/boot/vmlinuz-* vmlinuz
mke2fs -q -t ext4 -d "$root" "$scratch/root.img" 6G
mv "$scratch/root.img" root.img
