"""Pure functions from a history and a baseline to a verdict: no clock, no I/O."""
