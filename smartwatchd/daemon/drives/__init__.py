"""From one round of reads to each drive's new state: which drive it is, where it is, and its verdict."""
