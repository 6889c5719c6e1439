---
galaxy_info:
  role_name: smartwatchd
  namespace: smartwatchd
  author: The smartwatchd developers
  description: Installs and sets up smartwatchd, a drive monitor
  license: MIT
  min_ansible_version: "2.14"
  platforms:
    - name: Debian
      versions: [bookworm]
dependencies: []
