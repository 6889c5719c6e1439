"""From one poll's readings to each drive's new state: which drive it is, where it is, and its verdict."""
