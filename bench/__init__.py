"""`make bench`: the daemon's time, memory and writes, beside its peers on one stand-in smartctl."""
