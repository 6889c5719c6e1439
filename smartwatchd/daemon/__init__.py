"""The service: the schedule, the poll, the control socket and systemd."""
