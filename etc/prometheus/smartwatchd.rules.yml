# Alert rules for daemons that are scraped as the job "smartwatchd". docs/guides/watch-many-hosts.md explains them.
# An alert's labels stay the same for as long as it fires. All that may change is looked up for the annotations.
groups:
  - name: smartwatchd-drives
    rules:
      # Lost evidence is no recovery. While a host is silent, each record below repeats what it last said.
      - record: smartwatchd:silent
        expr: max by (instance) (up{job="smartwatchd"} == 0 or smartwatchd_stale == 1)

      # The second line is for daemons before 1.2, which give neither a kind nor words.
      - record: smartwatchd:drive_trouble_level
        expr: >-
          smartwatchd_drive_trouble_level
          or on (instance, id) (smartwatchd_drive_level > 0 unless on (instance, id) smartwatchd_drive_acknowledged == 1)
          or on (instance, id) (smartwatchd:drive_trouble_level and on (instance) smartwatchd:silent)

      # Its value is the drive's priority, so this is the replacement list.
      - record: smartwatchd:drive_trouble_info
        expr: >-
          smartwatchd_drive_trouble_info * on (instance, id) group_left () max by (instance, id) (smartwatchd_drive_priority)
          or on (instance, id) smartwatchd_drive_trouble_info
          or on (instance, id) (smartwatchd:drive_trouble_info and on (instance) smartwatchd:silent)

      # A drive that leaves its array keeps the label that its alert began with.
      - record: smartwatchd:drive_alert_level
        expr: >-
          (
          max without (cause, array) (smartwatchd:drive_trouble_level >= 2)
          + on (instance, id, kind) group_left (array) 0 * topk by (instance, id, kind) (1, smartwatchd:drive_alert_level)
          or on (instance, id, kind) max without (cause) (smartwatchd:drive_trouble_level >= 2)
          ) unless on (instance, id) smartwatchd:drive_trouble_info{acknowledged="yes"}

      - record: smartwatchd:array_level
        expr: smartwatchd_array_level or (smartwatchd:array_level and on (instance) smartwatchd:silent)

      - record: smartwatchd:array_trouble_info
        expr: >-
          smartwatchd_array_trouble_info
          or on (instance, array) (smartwatchd:array_trouble_info and on (instance) smartwatchd:silent)

      # Arrays come first, so that Alertmanager has an array's alert before those that it inhibits.
      # An array with no redundancy left is critical too, until it is seen to have some again.
      - alert: ArrayCritical
        expr: >-
          (
          smartwatchd:array_level == 3
          or smartwatchd:array_level == 2
          and on (instance, array) (
          smartwatchd_array_redundancy == 0 and smartwatchd_array_degraded == 1
          or ALERTS{alertname="ArrayCritical"}
          unless on (instance, array) (smartwatchd_array_redundancy > 0 or smartwatchd_array_degraded == 0)
          )
          ) unless on (instance, array) smartwatchd:array_trouble_info{acknowledged="yes"}
        labels:
          severity: critical
          kind: array
        annotations: &about_array
          summary: >-
            Array {{ $labels.array }} on {{ $labels.instance }} needs repair
            {{- range printf "smartwatchd:array_trouble_info{instance=%q,array=%q}" $labels.instance $labels.array | query }}: {{ .Labels.reason }}{{ end }}.
          description: |-
            {{ range printf "smartwatchd:array_trouble_info{instance=%q,array=%q}" $labels.instance $labels.array | query -}}
            {{ with .Labels.advice }}{{ . }}
            {{ end }}{{ with .Labels.reason }}Reason: {{ . }}
            {{ end }}{{ with .Labels.drives }}Drives in trouble: {{ . }}
            {{ end }}{{ end }}Details: smartwatchctl status
          page_url: >-
            {{ or $labels.page (print "http://" $labels.instance) }}/
          runbook_url: >-
            {{ or $labels.docs "file:///usr/share/doc/smartwatchd" }}/docs/guides/act-on-an-alert.md#array

      - alert: ArrayWarning
        expr: >-
          (
          smartwatchd:array_level == 2 unless on (instance, array) ALERTS{alertname="ArrayCritical"}
          or smartwatchd:array_level >= 2 and on (instance, array) ALERTS{alertname="ArrayWarning"}
          ) unless on (instance, array) smartwatchd:array_trouble_info{acknowledged="yes"}
        labels:
          severity: warning
          kind: array
        annotations: *about_array

      - alert: DriveCritical
        expr: smartwatchd:drive_alert_level == 3
        labels:
          severity: critical
        annotations: &about_drive
          summary: >-
            {{ $name := $labels.id }}{{ $reason := "" }}
            {{- range printf "smartwatchd:drive_trouble_info{instance=%q,id=%q}" $labels.instance $labels.id | query }}
            {{- $name = .Labels.name }}{{ $reason = .Labels.reason }}{{ end -}}
            Drive {{ $name }} on {{ $labels.instance }} is {{ if eq $value 3.0 }}critical{{ else }}at warning{{ end }}
            {{- with $reason }}: {{ . }}{{ end }}.
          description: |-
            {{ range printf "smartwatchd:drive_trouble_info{instance=%q,id=%q}" $labels.instance $labels.id | query -}}
            {{ with .Labels.advice }}{{ . }}
            {{ end }}{{ with .Labels.reason }}Reason: {{ . }}
            {{ end }}{{ with .Labels.outlook }}Outlook: {{ . }}
            {{ end }}{{ with .Labels.model }}Model: {{ . }}
            {{ end }}{{ with .Labels.serial }}Serial: {{ . }}
            {{ end }}{{ with .Labels.bay }}Bay: {{ . }}
            {{ end }}{{ with .Labels.note }}Note: {{ . }}
            {{ end }}{{ end }}Details: smartwatchctl show {{ $labels.id }}
          # Give a target the label "page" or "docs" to change where these links begin.
          page_url: &drive_page >-
            {{ or $labels.page (print "http://" $labels.instance) }}/drive?id={{ urlquery $labels.id }}
          runbook_url: >-
            {{ or $labels.docs "file:///usr/share/doc/smartwatchd" }}/docs/guides/act-on-an-alert.md
            {{- range printf "topk(1, smartwatchd:drive_trouble_level{instance=%q,id=%q,kind=%q})" $labels.instance $labels.id $labels.kind | query }}
            {{- with .Labels.cause }}#{{ . }}{{ end }}{{ end }}

      # A warning that turns critical goes on firing, or it would be sent as resolved.
      - alert: DriveWarning
        expr: >-
          smartwatchd:drive_alert_level == 2
          or smartwatchd:drive_alert_level and on (instance, id, kind) ALERTS{alertname="DriveWarning"}
        labels:
          severity: warning
        annotations: *about_drive

      # The daemon raises a warning itself at the third failed poll; this is for long intervals.
      # Like the monitor's alerts below, it goes on firing while nothing better is known.
      - alert: DriveUnreadable
        expr: >-
          smartwatchd_drive_contact{contact="unreadable"} unless ignoring (contact) smartwatchd_drive_level >= 2
          or on (instance, id) max without (alertname, alertstate, severity, kind) (ALERTS{alertname="DriveUnreadable",alertstate="firing"})
          and on (instance) smartwatchd:silent
        for: 2h
        labels:
          severity: warning
          kind: link
        annotations:
          summary: Drive {{ $labels.id }} on {{ $labels.instance }} cannot be read.
          description: Its health is unknown. smartwatchctl status gives the cause.
          page_url: *drive_page
          runbook_url: >-
            {{ or $labels.docs "file:///usr/share/doc/smartwatchd" }}/docs/guides/act-on-an-alert.md#unreadable

  - name: smartwatchd-monitor
    rules:
      - alert: SmartwatchdDown
        expr: up{job="smartwatchd"} == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: smartwatchd on {{ $labels.instance }} does not answer.
          description: Its drives may be unwatched. See systemctl status smartwatchd.

      - alert: SmartwatchdNotScraped
        expr: absent(up{job="smartwatchd"})
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: Prometheus has no target in the job smartwatchd.
          description: A dead daemon would go unnoticed. Name the job so, or change its name in these rules.

      - alert: SmartwatchdStale
        expr: >-
          smartwatchd_stale == 1
          or max without (alertname, alertstate, severity) (ALERTS{alertname="SmartwatchdStale",alertstate="firing"})
          and on (instance) up{job="smartwatchd"} == 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: smartwatchd on {{ $labels.instance }} has stopped polling.
          description: The health of its drives is unknown. See journalctl -u smartwatchd.

      - alert: SmartwatchdProblem
        expr: >-
          smartwatchd_problems > 0
          or max without (alertname, alertstate, severity) (ALERTS{alertname="SmartwatchdProblem",alertstate="firing"})
          and on (instance) up{job="smartwatchd"} == 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: smartwatchd on {{ $labels.instance }} cannot do all of its job.
          description: smartwatchctl status names the problem and its cure.

      - alert: SmartwatchdAlertsUndelivered
        expr: >-
          smartwatchd_undelivered_alerts > 0
          or max without (alertname, alertstate, severity) (ALERTS{alertname="SmartwatchdAlertsUndelivered",alertstate="firing"})
          and on (instance) up{job="smartwatchd"} == 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: smartwatchd on {{ $labels.instance }} cannot deliver alerts to {{ $labels.channel }}.
          description: They wait on disk and are retried. smartwatchctl test-alert shows what the channel answers.
