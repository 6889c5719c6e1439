# promtool test rules smartwatchd.rules.test.yml
rule_files: [smartwatchd.rules.yml]
evaluation_interval: 1m

tests:
  - name: a host whose drives are ok, at watch, asleep, unsupported or away raises nothing
    interval: 1m
    input_series:
      - {series: 'up{job="smartwatchd",instance="nas"}', values: 1x180}
      - {series: 'up{job="node",instance="nas"}', values: 0x180}
      - {series: 'smartwatchd_stale{instance="nas"}', values: 1 1 0x178}
      - {series: 'smartwatchd_problems{instance="nas"}', values: 0x180}
      - {series: 'smartwatchd_undelivered_alerts{instance="nas",channel="email"}', values: 0 1 1 0x177}
      - {series: 'smartwatchd_drive_level{instance="nas",id="A"}', values: 0x180}
      - {series: 'smartwatchd_drive_level{instance="nas",id="B"}', values: 1x180}
      - {series: 'smartwatchd_drive_contact{instance="nas",id="A",contact="asleep"}', values: 1x180}
      - {series: 'smartwatchd_drive_contact{instance="nas",id="vda",contact="unsupported"}', values: 1x180}
      - {series: 'smartwatchd_drive_contact{instance="nas",id="U",contact="unplugged"}', values: 1x180}
      - {series: 'smartwatchd_drive_reason_level{instance="nas",id="U",cause="failed"}', values: 3x180}
      - {series: 'smartwatchd_drive_contact{instance="nas",id="R",contact="retired"}', values: 1x180}
      - {series: 'smartwatchd_array_level{instance="nas",array="md0"}', values: 0x180}
      - {series: 'smartwatchd_array_degraded{instance="nas",array="md0"}', values: 1x180}
    promql_expr_test:
      - expr: count_over_time(ALERTS{alertstate="firing"}[3h])
        eval_time: 3h
        exp_samples: []

  - name: a warning carries the daemon's advice, is quiet once acknowledged, and returns as critical
    interval: 1m
    input_series:
      - {series: 'smartwatchd_drive_level{instance="nas",id="A"}', values: 0 2x8 3x5}
      - {series: 'smartwatchd_drive_acknowledged{instance="nas",id="A"}', values: 0x4 1x4 0x5}
      - series: 'smartwatchd_drive_verdict_info{instance="nas",id="A",advice="Back up sdb now.",outlook="1 in 6 failed"}'
        values: _ 1x8 stale
      - series: 'smartwatchd_drive_verdict_info{instance="nas",id="A",advice="Back up sdb now and replace it."}'
        values: _x10 1x5
      - {series: 'smartwatchd_drive_verdict_info{instance="nas",id="B",advice="Cool sdc."}', values: 1x15}
    alert_rule_test:
      - {alertname: DriveWarning, eval_time: 0m}
      - alertname: DriveWarning
        eval_time: 1m
        exp_alerts:
          - exp_labels: {instance: nas, id: A, severity: warning}
            exp_annotations:
              summary: Drive A on nas is at warning.
              description: "Back up sdb now. Outlook: 1 in 6 failed. Details: smartwatchctl show A"
      - {alertname: DriveCritical, eval_time: 1m}
      - {alertname: DriveWarning, eval_time: 6m}
      - {alertname: DriveWarning, eval_time: 10m}
      - alertname: DriveCritical
        eval_time: 10m
        exp_alerts:
          - exp_labels: {instance: nas, id: A, severity: critical}
            exp_annotations:
              summary: Drive A on nas is critical.
              description: "Back up sdb now and replace it. Details: smartwatchctl show A"

  - name: an array that loses a member is at warning, and critical once it fails
    interval: 1m
    input_series:
      - {series: 'smartwatchd_array_level{instance="nas",array="md0"}', values: 0 2 3}
    alert_rule_test:
      - {alertname: ArrayWarning, eval_time: 0m}
      - alertname: ArrayWarning
        eval_time: 1m
        exp_alerts:
          - exp_labels: {instance: nas, array: md0, severity: warning}
            exp_annotations:
              summary: Array md0 on nas needs repair.
              description: smartwatchctl status says what is wrong, and how much redundancy is left.
      - {alertname: ArrayWarning, eval_time: 2m}
      - alertname: ArrayCritical
        eval_time: 2m
        exp_alerts:
          - exp_labels: {instance: nas, array: md0, severity: critical}
            exp_annotations:
              summary: Array md0 on nas has failed, or has lost data.
              description: smartwatchctl status says what is wrong, and which drives it has.

  - name: an acknowledged critical drive is quiet
    interval: 1m
    input_series:
      - {series: 'smartwatchd_drive_level{instance="nas",id="A"}', values: 3x5}
      - {series: 'smartwatchd_drive_acknowledged{instance="nas",id="A"}', values: 1x5}
    alert_rule_test:
      - {alertname: DriveCritical, eval_time: 5m}

  - name: a restart of the daemon neither ends a drive's alert nor counts as death
    interval: 1m
    input_series:
      - {series: 'up{job="smartwatchd",instance="nas"}', values: 1 1 0 0 1x5}
      - {series: 'smartwatchd_drive_level{instance="nas",id="A"}', values: 2 2 stale _ 2x5}
    promql_expr_test:
      - expr: count_over_time(ALERTS{alertstate="firing"}[9m30s])
        eval_time: 9m
        exp_samples:
          - labels: '{alertname="DriveWarning",alertstate="firing",instance="nas",id="A",severity="warning"}'
            value: 10

  - name: an unreadable drive is told of, unless the daemon already warns of it
    interval: 1m
    input_series:
      - {series: 'smartwatchd_drive_contact{instance="nas",id="A",contact="unreadable"}', values: 1x130}
      - {series: 'smartwatchd_drive_contact{instance="nas",id="B",contact="unreadable"}', values: 1x130}
      - {series: 'smartwatchd_drive_level{instance="nas",id="B"}', values: _x60 2x70}
    alert_rule_test:
      - {alertname: DriveUnreadable, eval_time: 119m}
      - alertname: DriveUnreadable
        eval_time: 2h
        exp_alerts:
          - exp_labels: {instance: nas, id: A, contact: unreadable, severity: warning}
            exp_annotations:
              summary: Drive A on nas cannot be read.
              description: Its health is unknown. smartwatchctl status gives the cause.

  - name: a dead daemon
    interval: 1m
    input_series:
      - {series: 'up{job="smartwatchd",instance="nas"}', values: 1 0x10}
      - {series: 'up{job="smartwatchd",instance="other"}', values: 1x11}
    alert_rule_test:
      - {alertname: SmartwatchdDown, eval_time: 5m}
      - alertname: SmartwatchdDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: smartwatchd, instance: nas, severity: warning}
            exp_annotations:
              summary: smartwatchd on nas does not answer.
              description: Its drives may be unwatched. See systemctl status smartwatchd.

  - name: a job under another name
    interval: 1m
    input_series:
      - {series: 'up{job="disks",instance="nas"}', values: 1x20}
    alert_rule_test:
      - alertname: SmartwatchdNotScraped
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: smartwatchd, severity: warning}
            exp_annotations:
              summary: Prometheus has no target in the job smartwatchd.
              description: A dead daemon would go unnoticed. Name the job so, or change its name in these rules.

  - name: a daemon that answers, but is stale, has a problem and cannot send mail
    interval: 1m
    input_series:
      - {series: 'smartwatchd_stale{instance="nas"}', values: 1x20}
      - {series: 'smartwatchd_problems{instance="nas"}', values: 2x20}
      - {series: 'smartwatchd_undelivered_alerts{instance="nas",channel="email"}', values: 3x20}
      - {series: 'smartwatchd_undelivered_alerts{instance="nas",channel="syslog"}', values: 0x20}
    alert_rule_test:
      - alertname: SmartwatchdStale
        eval_time: 15m
        exp_alerts:
          - exp_labels: {instance: nas, severity: warning}
            exp_annotations:
              summary: smartwatchd on nas has stopped polling.
              description: The health of its drives is unknown. See journalctl -u smartwatchd.
      - alertname: SmartwatchdProblem
        eval_time: 15m
        exp_alerts:
          - exp_labels: {instance: nas, severity: warning}
            exp_annotations:
              summary: smartwatchd on nas cannot do all of its job.
              description: smartwatchctl status names the problem and its cure.
      - alertname: SmartwatchdAlertsUndelivered
        eval_time: 15m
        exp_alerts:
          - exp_labels: {instance: nas, channel: email, severity: warning}
            exp_annotations:
              summary: smartwatchd on nas cannot deliver alerts to email.
              description: They wait on disk and are retried. smartwatchctl test-alert shows what the channel answers.
