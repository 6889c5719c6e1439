"""smartwatchctl: its commands, and beside them what they share."""
