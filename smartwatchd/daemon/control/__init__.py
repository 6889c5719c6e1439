"""The control socket, and what the daemon answers on it."""
