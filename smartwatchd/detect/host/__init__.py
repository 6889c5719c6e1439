"""Judges drives and arrays by what the kernel, md, btrfs and ZFS say of them."""
