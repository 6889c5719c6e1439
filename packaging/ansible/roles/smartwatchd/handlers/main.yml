---
# A file is checked as it is written, but a secret can only be checked once it is in place.
- name: Check the settings
  ansible.builtin.command: smartwatchd --check-config
  changed_when: false
  listen: Reload smartwatchd

- name: Reload the service
  ansible.builtin.systemd:
    name: smartwatchd
    state: reloaded
  listen: Reload smartwatchd
