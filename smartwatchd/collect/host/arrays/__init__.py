"""What md, btrfs and ZFS say of their members."""
