"""Explains a disk that the kernel has and smartctl's scan does not list."""

from smartwatchd.collect.host.sysfs import Sysfs
from smartwatchd.collect.reports.reading import NoReading
from smartwatchd.collect.reports.refusal import NO_SMART
from smartwatchd.model.drive import Address, Identity, Protocol
from smartwatchd.model.state import Contact


def explain_unscanned(address: Address, sysfs: Sysfs) -> NoReading:
    """No type is tried on it: the wrong one can reset a bridge."""
    entry = f'try a [[drive]] entry with device = "{address.path}"'
    if sysfs.is_virtual(address) and not sysfs.on_usb(address):
        problem = NO_SMART.problem
    elif sysfs.is_card(address):
        problem = "it is a memory card or eMMC, which has no SMART"
    elif sysfs.on_usb(address):
        bridge = f"its USB bridge {sysfs.usb_id(address)}".strip()
        problem = (
            f'smartctl does not know {bridge}; {entry} and type = "sat", '
            "or for NVMe sntasmedia, sntjmicron or sntrealtek, after the bridge's maker"
        )
    else:
        problem = f"smartctl's scan does not list it; {entry}"
    protocol = Protocol.NVME if "nvme" in address.path else Protocol.SCSI
    model = sysfs.model(address)
    return NoReading(Contact.UNSUPPORTED, problem, Identity(protocol, model) if model else None)
