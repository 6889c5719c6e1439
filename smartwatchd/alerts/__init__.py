"""What is news, who is notified of it, and in which words. Pure functions: no clock and no I/O."""
