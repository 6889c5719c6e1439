---
- name: Make the role's own folder
  ansible.builtin.file:
    path: "{{ smartwatchd_cache }}"
    state: directory
    owner: root
    mode: "0755"

- name: Install the package
  ansible.builtin.import_tasks: install.yml

- name: Write the settings
  ansible.builtin.import_tasks: settings.yml

- name: Start the service
  ansible.builtin.systemd:
    name: smartwatchd
    state: started
    enabled: true

- name: Reload it now, so that doctor sees the new settings
  ansible.builtin.meta: flush_handlers

- name: Stop smartd
  ansible.builtin.systemd:
    name: "{{ 'smartmontools' if smartwatchd_is_debian else 'smartd' }}"
    state: stopped
    enabled: false
  when: smartwatchd_stop_smartd | bool

# It is tried again, since the first poll may still be reading the drives.
- name: Check the set-up with doctor
  ansible.builtin.command: smartwatchctl doctor
  register: smartwatchd_doctor
  changed_when: false
  until: smartwatchd_doctor is succeeded
  retries: 3
  delay: 10
