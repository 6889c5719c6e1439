"""The words that every part shares: drive, sample, counter, level, reason, alert. No I/O."""
