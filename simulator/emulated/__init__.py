"""Drives that exist only as files, on which the real smartctl and the real smartd run."""
