"""Starts QEMU on a guest's image, with emulated drives and no network."""

import subprocess

# On the ATA and the NVMe drive, reading this sector of 512 bytes fails. Their file systems end before it.
BAD_SECTOR = 100_000
# With random addresses, QEMU would translate each library anew for every process.
FOR_SPEED = "norandmaps nokaslr mitigations=off init_on_alloc=0"
KERNEL_OPTIONS = f"console=ttyS0 quiet modprobe.blacklist=megaraid_sas {FOR_SPEED}"
DRIVES = {
    "ATA0001": "ide-hd,bus=ide.0",
    "NVME0001": "nvme,id=nvme0",
    "VIRTUAL0001": "scsi-hd,bus=hba.0",
    "RAID0001": "scsi-hd,bus=raid.0",
}


def start(image, folder):
    """Leaves QEMU running, with its id in qemu.pid. The image stays clean."""
    arguments = [
        # On QEMU's default CPU, numpy's OpenBLAS dies of an illegal instruction.
        *("-machine", "q35", "-accel", "tcg", "-cpu", "Nehalem", "-m", "2048"),
        *("-daemonize", "-pidfile", folder / "qemu.pid"),
        *("-nodefaults", "-nic", "none", "-display", "none", "-serial", f"file:{folder}/console.log"),
        *("-kernel", image / "vmlinuz", "-initrd", image / "initrd", "-append", KERNEL_OPTIONS),
        *("-drive", f"file={image}/root.img,format=raw,if=virtio,snapshot=on"),
        *("-virtfs", f"local,path={folder}/shared,mount_tag=shared,security_model=none,readonly=on"),
        *("-qmp", f"unix:{folder}/qmp.sock,server=on,wait=off"),
        *("-chardev", f"socket,id=agent,path={folder}/agent.sock,server=on,wait=off"),
        *("-device", "virtio-serial", "-device", "virtserialport,chardev=agent,name=org.qemu.guest_agent.0"),
        *("-device", "virtio-scsi-pci,id=hba", "-device", "megasas-gen2,id=raid"),
    ]
    faults = folder / "blkdebug.conf"
    faults.write_text(f'[inject-error]\nevent = "read_aio"\nerrno = "5"\nsector = "{BAD_SECTOR}"\n')
    for serial, device in DRIVES.items():
        file = blank_disk(folder / serial, 64)
        source = f"blkdebug:{faults}:{file}" if serial in ("ATA0001", "NVME0001") else file
        arguments += ["-drive", f"file={source},format=raw,if=none,cache=unsafe,id={serial}"]
        arguments += ["-device", f"{device},drive={serial},serial={serial}"]
    subprocess.run(["qemu-system-x86_64", *arguments], stdin=subprocess.DEVNULL, check=True)


def blank_disk(path, megabytes):
    with path.open("wb") as disk:
        disk.truncate(megabytes << 20)
    return path
