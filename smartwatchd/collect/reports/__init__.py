"""Turns smartctl's output and smartd's logs into samples. No I/O."""
