"""A drive monitor for Linux that says "back up now" before a drive fails."""

__version__ = "1.2.0"
