---
- name: Install the package from the host's repositories
  ansible.builtin.package:
    name: smartwatchd
  when: not smartwatchd_package

- name: Install the package from a file
  when: smartwatchd_package | length > 0
  block:
    - name: Copy the package
      ansible.builtin.copy:
        src: "{{ smartwatchd_package }}"
        dest: "{{ smartwatchd_copied_package }}"
        mode: "0644"

    - name: Install the .deb
      ansible.builtin.apt:
        deb: "{{ smartwatchd_copied_package }}"
      when: smartwatchd_is_debian

    - name: Install the .rpm, which is your own build and has no signature
      ansible.builtin.dnf:
        name: "{{ smartwatchd_copied_package }}"
        disable_gpg_check: true
      when: not smartwatchd_is_debian
