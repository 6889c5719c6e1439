---
smartwatchd_cache: /var/cache/smartwatchd-ansible
smartwatchd_copied_package: "{{ smartwatchd_cache }}/{{ smartwatchd_package | basename }}"
smartwatchd_is_debian: "{{ ansible_facts['os_family'] == 'Debian' }}"
