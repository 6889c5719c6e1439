"""smartwatchctl, one module per command."""
