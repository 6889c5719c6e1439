#!/bin/bash
# Runs in the guest: makes it the host that an administrator has before installing the package.
set -euo pipefail

useradd admin

# QEMU's own SCSI disk has no SMART, so the kernel supplies one that has.
modprobe scsi_debug

# The sandbox hides /home and adds mounts under /var/tmp, so a drive is mounted on each.
for mount in nvme-QEMU_NVMe_Ctrl_NVME0001:/home ata-QEMU_HARDDISK_ATA0001:/var/tmp; do
    mkfs.ext4 -q "/dev/disk/by-id/${mount%:*}"
    mount "/dev/disk/by-id/${mount%:*}" "${mount#*:}"
done

cat >/etc/postfix/main.cf <<END
compatibility_level = 3.6
myhostname = guest.localdomain
mydestination = guest, guest.localdomain, localhost
inet_interfaces = loopback-only
inet_protocols = ipv4
alias_maps =
END
systemctl restart postfix@-

# Debian keeps smartd off in a virtual machine.
mkdir /etc/systemd/system/smartmontools.service.d
printf '[Unit]\nConditionVirtualization=\n' >/etc/systemd/system/smartmontools.service.d/virtual.conf
systemctl daemon-reload
udevadm settle
