"""A retired drive stays so while it waits in its bay. It is watched again if it leaves and returns."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from smartwatchd.model.drive import Address
from smartwatchd.model.host import ArrayState
from smartwatchd.model.state import Contact, DriveState
from smartwatchd.present.summary import listed


def retired(drive: DriveState, now: float, *, failed: bool) -> DriveState:
    """It keeps its address until it leaves, which is how its return is told from its waiting."""
    if drive.contact is Contact.RETIRED:
        return replace(drive, retired_as_failed=failed or drive.retired_as_failed)
    return replace(
        drive,
        contact=Contact.RETIRED,
        address=Address("") if drive.contact in (Contact.MISSING, Contact.UNPLUGGED) else drive.address,
        failures=0,
        retired_as_failed=failed,
        retired_at=now,
        retired_for=tuple(drive.verdict.texts),
    )


def reinstated(drive: DriveState) -> DriveState:
    """Until the next poll says how it is."""
    away = Contact.UNPLUGGED if drive.removable else Contact.MISSING
    contact = Contact.READ if drive.address.path else away
    return replace(drive, contact=contact, retired_as_failed=False, retired_at=None, retired_for=())


def has_left(drive: DriveState) -> bool:
    return drive.contact is Contact.RETIRED and not drive.address.path


def use_of(
    drive: DriveState, mounts: Iterable[str], arrays: Iterable[ArrayState], others: Sequence[str] = ()
) -> str:
    """How the host relies on the drive, such as "mounted at /srv". Empty if it does not."""
    memberships = drive.host.memberships.values()
    if active := [
        one.array for one in memberships if not (one.dropped or one.spare or one.former or one.unseen)
    ]:
        return f"an active member of {listed(active)}"
    # The kernel still shows an array's mounts above a member that the array does not use.
    names = {one.array for one in memberships}
    theirs = {mount for array in arrays if array.name in names for mount in array.mounts}
    own = [mount for mount in mounts if mount not in theirs]
    if own:
        return f"mounted at {listed(own, 3)}"
    return f"in use {listed(others, 3)}" if others else ""
