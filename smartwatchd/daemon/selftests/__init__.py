"""Self-tests: when each is due, starting it, and noticing those that never run."""
