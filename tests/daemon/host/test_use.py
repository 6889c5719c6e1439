"""Which drives may not be retired without --force."""

from smartwatchd.daemon.drives.retirement import use_of


def test_an_arrays_member_is_in_use_until_it_is_dropped_unless_it_holds_something_else(host):
    def use(*mounts):
        return use_of(host.drives["sdb"], mounts, host.arrays())

    host.mount(host.md("md0", ["sda", "sdb"]), "/srv")
    host.start()
    assert use("/srv") == "an active member of md0"
    host.md("md0", ["sda", "sdb"], sdb="faulty")
    host.wait(20)
    assert (use("/srv"), use("/srv", "/boot")) == ("", "mounted at /boot")
