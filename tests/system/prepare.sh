#!/bin/bash
# Runs in the guest: gives it the drives that an administrator has before installing the package.
set -euo pipefail

# QEMU's own SCSI disk has no SMART, so the kernel supplies one that has. It starts with SMART off.
install /dev/stdin /usr/local/bin/add-scsi-drive <<'END'
#!/bin/sh -e
modprobe scsi_debug vpd_use_hostno=0  # or its serial would follow the order in which the drivers load
udevadm wait --timeout=300 /dev/disk/by-id/wwn-0x33333330000007d0
smartctl --quietmode=errorsonly --smart=on /dev/disk/by-id/wwn-0x33333330000007d0
END
add-scsi-drive

# The sandbox hides /home and adds mounts under /var/tmp, so a drive is mounted on each.
for mount in nvme-QEMU_NVMe_Ctrl_NVME0001:/home ata-QEMU_HARDDISK_ATA0001:/var/tmp; do
    udevadm wait --timeout=300 "/dev/disk/by-id/${mount%:*}"
    mkfs.ext4 -q -E nodiscard "/dev/disk/by-id/${mount%:*}" 32M
    mount "/dev/disk/by-id/${mount%:*}" "${mount#*:}"
    echo "/dev/disk/by-id/${mount%:*} ${mount#*:} ext4 nofail" >>/etc/fstab
done
udevadm settle
