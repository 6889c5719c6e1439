---
# The .deb or .rpm on the machine that runs Ansible. If empty, the package comes from the host's repositories.
smartwatchd_package: ""

# The tables and keys of docs/settings.md, as in {email: {to: [ops@example.org]}}. Every user can read them.
smartwatchd_settings: {}

# Passwords and tokens by name. Each goes to /etc/smartwatchd/NAME, which only root can read.
smartwatchd_secrets: {}

# Convert the host's smartd.conf, once. The settings above override what it gives.
smartwatchd_convert_smartd: false

# Stop and disable smartd, once smartwatchd runs.
smartwatchd_stop_smartd: false
