"""Reads smartd.conf, and turns it into our settings."""
