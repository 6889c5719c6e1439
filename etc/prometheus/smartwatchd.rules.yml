# Alert rules for daemons that are scraped as the job "smartwatchd".
groups:
  - name: smartwatchd-drives
    rules:
      # last_over_time keeps a restart, or one failed scrape, from announcing a recovery.
      - alert: DriveCritical
        expr: >-
          last_over_time(smartwatchd_drive_level[5m]) == 3
          unless last_over_time(smartwatchd_drive_acknowledged[5m]) == 1
        labels:
          severity: critical
        annotations:
          summary: Drive {{ $labels.id }} on {{ $labels.instance }} is critical.
          # The advice is looked up, not joined: as a label, a change in its words would start a new alert.
          description: &advice >-
            {{ range printf "smartwatchd_drive_verdict_info{instance=%q,id=%q}" $labels.instance $labels.id | query }}
            {{- .Labels.advice }} {{ with .Labels.outlook }}Outlook: {{ . }}. {{ end }}{{ end -}}
            Details: smartwatchctl show {{ $labels.id }}

      - alert: DriveWarning
        expr: >-
          last_over_time(smartwatchd_drive_level[5m]) == 2
          unless last_over_time(smartwatchd_drive_acknowledged[5m]) == 1
        labels:
          severity: warning
        annotations:
          summary: Drive {{ $labels.id }} on {{ $labels.instance }} is at warning.
          description: *advice

      # The daemon raises a warning itself at the third failed poll; this is for long intervals.
      - alert: DriveUnreadable
        expr: >-
          smartwatchd_drive_contact{contact="unreadable"}
          unless ignoring (contact) smartwatchd_drive_level >= 2
        for: 2h
        labels:
          severity: warning
        annotations:
          summary: Drive {{ $labels.id }} on {{ $labels.instance }} cannot be read.
          description: Its health is unknown. smartwatchctl status gives the cause.

      # An array can be in trouble while its drives are well, as when a member was gone at first sight.
      - alert: ArrayCritical
        expr: last_over_time(smartwatchd_array_level[5m]) == 3
        labels:
          severity: critical
        annotations:
          summary: Array {{ $labels.array }} on {{ $labels.instance }} has failed, or has lost data.
          description: smartwatchctl status says what is wrong, and which drives it has.

      - alert: ArrayWarning
        expr: last_over_time(smartwatchd_array_level[5m]) == 2
        labels:
          severity: warning
        annotations:
          summary: Array {{ $labels.array }} on {{ $labels.instance }} needs repair.
          description: smartwatchctl status says what is wrong, and how much redundancy is left.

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
        expr: smartwatchd_stale == 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: smartwatchd on {{ $labels.instance }} has stopped polling.
          description: The health of its drives is unknown. See journalctl -u smartwatchd.

      - alert: SmartwatchdProblem
        expr: smartwatchd_problems > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: smartwatchd on {{ $labels.instance }} cannot do all of its job.
          description: smartwatchctl status names the problem and its cure.

      - alert: SmartwatchdAlertsUndelivered
        expr: smartwatchd_undelivered_alerts > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: smartwatchd on {{ $labels.instance }} cannot deliver alerts to {{ $labels.channel }}.
          description: They wait on disk and are retried. smartwatchctl test-alert shows what the channel answers.
