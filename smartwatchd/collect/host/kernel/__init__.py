"""The kernel's log: its records, what each says, and which disk is to blame."""
