"""Runs smartctl: the scan, the routes to each drive, and its processes."""
