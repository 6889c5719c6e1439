"""Keeps the records of what the kernel, md, btrfs and ZFS say, for the checks that judge them."""
