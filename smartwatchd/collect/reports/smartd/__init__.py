"""Reads the attribute logs that `smartd -A` writes, one file a drive."""
