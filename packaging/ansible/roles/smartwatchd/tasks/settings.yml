---
# The package's own smartwatchd.toml is left alone, so that an upgrade never has to ask about it.
- name: Copy the script that checks a file before it is put in place
  ansible.builtin.copy:
    src: check-drop-in
    dest: "{{ smartwatchd_cache }}/check-drop-in"
    mode: "0644"

# The loop is over the names, so that Ansible prints no secret.
- name: Write the secrets
  ansible.builtin.copy:
    content: "{{ smartwatchd_secrets[item] }}\n"
    dest: /etc/smartwatchd/{{ item }}
    owner: root
    mode: "0600"
  loop: "{{ smartwatchd_secrets | list }}"
  no_log: true
  diff: false
  notify: Reload smartwatchd

- name: Write the settings from the variables
  ansible.builtin.template:
    src: settings.toml.j2
    dest: /etc/smartwatchd/conf.d/20-ansible.toml
    owner: root
    mode: "0644"
    validate: sh {{ smartwatchd_cache }}/check-drop-in 20-ansible.toml %s
  notify: Reload smartwatchd

- name: Convert smartd.conf
  ansible.builtin.command:
    cmd: smartwatchctl from-smartd
    creates: /etc/smartwatchd/conf.d/10-smartd.toml
  register: smartwatchd_converted
  when: smartwatchd_convert_smartd | bool

- name: Write the settings from smartd.conf # noqa: no-handler
  ansible.builtin.copy:
    content: "{{ smartwatchd_converted.stdout }}\n"
    dest: /etc/smartwatchd/conf.d/10-smartd.toml
    owner: root
    mode: "0644"
    validate: sh {{ smartwatchd_cache }}/check-drop-in 10-smartd.toml %s
  when: smartwatchd_converted is changed and not ansible_check_mode
  notify: Reload smartwatchd
