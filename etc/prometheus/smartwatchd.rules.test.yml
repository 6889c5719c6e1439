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

  - name: a warning carries the daemon's words, and goes on firing as they change and as it turns critical
    interval: 1m
    input_series:
      - series: 'smartwatchd_drive_trouble_level{instance="nas",id="A",kind="damage",cause="trend",array="md0"}'
        values: _ 2 2 stale
      - series: 'smartwatchd_drive_trouble_level{instance="nas",id="A",kind="damage",cause="failed"}'
        values: _ _ _ 3 3
      - series: 'smartwatchd_drive_trouble_info{instance="nas",id="A",name="sdb",serial="Z 1",bay="3",note="spare in drawer",reason="0 → 24",advice="Back up sdb now.",outlook="1 in 6 failed"}'
        values: _ 1 stale
      - series: 'smartwatchd_drive_trouble_info{instance="nas",id="A",name="sdb",reason="0 → 90"}'
        values: _ _ 1 1 1
    alert_rule_test:
      - {alertname: DriveWarning, eval_time: 0m}
      - alertname: DriveWarning
        eval_time: 1m
        exp_alerts:
          - exp_labels: {instance: nas, id: A, kind: damage, array: md0, severity: warning}
            exp_annotations:
              summary: "Drive sdb on nas is at warning: 0 → 24."
              description: |-
                Back up sdb now.
                Reason: 0 → 24
                Outlook: 1 in 6 failed
                Serial: Z 1
                Bay: 3
                Note: spare in drawer
                Details: smartwatchctl show A
              page_url: http://nas/drive?id=A
              runbook_url: file:///usr/share/doc/smartwatchd/docs/guides/act-on-an-alert.md#trend
      - {alertname: DriveCritical, eval_time: 2m}
    promql_expr_test:
      - expr: count_over_time(ALERTS{alertname=~"Drive.*"}[10m])
        eval_time: 4m
        exp_samples:
          - labels: '{alertname="DriveWarning",alertstate="firing",instance="nas",id="A",kind="damage",array="md0",severity="warning"}'
            value: 4
          - labels: '{alertname="DriveCritical",alertstate="firing",instance="nas",id="A",kind="damage",array="md0",severity="critical"}'
            value: 2

  - name: a host that is down for hours keeps its alert and its words, until it is no target any more
    interval: 1m
    input_series:
      - {series: 'up{job="smartwatchd",instance="nas"}', values: 1 0x180 stale}
      - series: 'smartwatchd_drive_trouble_level{instance="nas",id="A",kind="heat",cause="heat",page="https://p",docs="https://d"}'
        values: 3 stale
      - {series: 'smartwatchd_drive_trouble_info{instance="nas",id="A",name="sdb",reason="70°C"}', values: 1 stale}
      - {series: 'smartwatchd_drive_trouble_level{instance="nas",id="B",kind="wear",cause="wear"}', values: 3 stale}
      - {series: 'smartwatchd_drive_trouble_info{instance="nas",id="B",acknowledged="yes"}', values: 1 stale}
    alert_rule_test:
      - alertname: DriveCritical
        eval_time: 3h
        exp_alerts:
          - exp_labels: {instance: nas, id: A, kind: heat, severity: critical, page: "https://p", docs: "https://d"}
            exp_annotations:
              summary: "Drive sdb on nas is critical: 70°C."
              description: "Reason: 70°C\nDetails: smartwatchctl show A"
              page_url: https://p/drive?id=A
              runbook_url: https://d/docs/guides/act-on-an-alert.md#heat
      - {alertname: DriveWarning, eval_time: 3h}
      - {alertname: DriveCritical, eval_time: 3h3m}

  - name: a retired drive's alert ends, and does not return when its host goes down
    interval: 1m
    input_series:
      - {series: 'up{job="smartwatchd",instance="nas"}', values: 1 1 0 0}
      - {series: 'smartwatchd_drive_trouble_level{instance="nas",id="A",kind="link",cause="missing"}', values: 2 stale}
    alert_rule_test:
      - {alertname: DriveWarning, eval_time: 1m}
      - {alertname: DriveWarning, eval_time: 3m}

  - name: an array is critical from when it has no redundancy until it is seen to have some
    interval: 1m
    input_series:
      - {series: 'up{job="smartwatchd",instance="nas"}', values: 1 1 1 0 1 1 1}
      - {series: 'smartwatchd_array_level{instance="nas",array="md0"}', values: 0 2 2 stale 2 2 0}
      - {series: 'smartwatchd_array_degraded{instance="nas",array="md0"}', values: 0 1 1 stale _ 1 0}
      - {series: 'smartwatchd_array_redundancy{instance="nas",array="md0"}', values: 2 1 0 stale _ 1 2}
      - series: 'smartwatchd_array_trouble_info{instance="nas",array="md0",reason="md0 is degraded",advice="Back up /srv now.",drives="sdb, bay 3"}'
        values: _ 1 1 stale 1 1 stale
    alert_rule_test:
      - alertname: ArrayWarning
        eval_time: 1m
        exp_alerts:
          - exp_labels: {instance: nas, array: md0, kind: array, severity: warning}
            exp_annotations: &about_md0
              summary: "Array md0 on nas needs repair: md0 is degraded."
              description: |-
                Back up /srv now.
                Reason: md0 is degraded
                Drives in trouble: sdb, bay 3
                Details: smartwatchctl status
              page_url: http://nas/
              runbook_url: file:///usr/share/doc/smartwatchd/docs/guides/act-on-an-alert.md#array
      - alertname: ArrayCritical
        eval_time: 3m
        exp_alerts:
          - exp_labels: {instance: nas, array: md0, kind: array, severity: critical}
            exp_annotations: *about_md0
    promql_expr_test:
      - expr: sum by (alertname) (count_over_time(ALERTS{alertname=~"Array.*"}[10m]))
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="ArrayWarning"}', value: 5}
          - {labels: '{alertname="ArrayCritical"}', value: 3}

  - name: a failed array is critical, an acknowledged one quiet, and a stripe with errors only at warning
    interval: 1m
    input_series:
      - {series: 'smartwatchd_array_level{instance="nas",array="failed"}', values: 3 3}
      - {series: 'smartwatchd_array_level{instance="nas",array="known"}', values: 3 3}
      - {series: 'smartwatchd_array_trouble_info{instance="nas",array="known",acknowledged="yes"}', values: 1 1}
      - {series: 'smartwatchd_array_level{instance="nas",array="stripe"}', values: 2 2}
      - {series: 'smartwatchd_array_degraded{instance="nas",array="stripe"}', values: 0 0}
      - {series: 'smartwatchd_array_redundancy{instance="nas",array="stripe"}', values: 0 0}
    promql_expr_test:
      - expr: max by (array, severity) (ALERTS{alertname=~"Array.*"})
        eval_time: 1m
        exp_samples:
          - {labels: '{array="failed",severity="critical"}', value: 1}
          - {labels: '{array="stripe",severity="warning"}', value: 1}

  - name: the monitor's own alerts do not end when its host goes down
    interval: 1m
    input_series:
      - {series: 'up{job="smartwatchd",instance="nas"}', values: 1x125 0x10}
      - {series: 'smartwatchd_stale{instance="nas"}', values: 1x125 stale}
      - {series: 'smartwatchd_problems{instance="nas"}', values: 1x125 stale}
      - {series: 'smartwatchd_undelivered_alerts{instance="nas",channel="email"}', values: 1x125 stale}
      - {series: 'smartwatchd_drive_contact{instance="nas",id="A",contact="unreadable"}', values: 1x125 stale}
    promql_expr_test:
      - expr: count(ALERTS{alertstate="firing",alertname!="SmartwatchdDown"})
        eval_time: 135m
        exp_samples: [{labels: "{}", value: 4}]

  - name: an older daemon's acknowledged drive is quiet
    interval: 1m
    input_series:
      - {series: 'smartwatchd_drive_level{instance="nas",id="A"}', values: 3x5}
      - {series: 'smartwatchd_drive_acknowledged{instance="nas",id="A"}', values: 1x5}
    alert_rule_test:
      - {alertname: DriveCritical, eval_time: 5m}

  - name: a restart of an older daemon neither ends a drive's alert nor counts as death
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
          - exp_labels: {instance: nas, id: A, contact: unreadable, kind: link, severity: warning}
            exp_annotations:
              summary: Drive A on nas cannot be read.
              description: Its health is unknown. smartwatchctl status gives the cause.
              page_url: http://nas/drive?id=A
              runbook_url: file:///usr/share/doc/smartwatchd/docs/guides/act-on-an-alert.md#unreadable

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
