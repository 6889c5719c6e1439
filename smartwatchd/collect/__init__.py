"""Runs smartctl and reads sysfs; nothing else in the project knows either."""
