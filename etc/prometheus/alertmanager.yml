# An example for Alertmanager. Fill in the two receivers, or copy the route and the inhibitions to your own file.
route:
  receiver: tickets
  # One message for a host, so that a failed fan, or a drive that is in three arrays, sends one and not many.
  group_by: [instance]
  group_wait: 30s
  group_interval: 5m
  repeat_interval: 24h
  routes:
    - matchers: [severity="critical"]
      receiver: on-call
      repeat_interval: 4h

inhibit_rules:
  # A warning that has turned critical goes on firing, but only the critical alert is sent.
  - source_matchers: [alertname="DriveCritical"]
    target_matchers: [alertname="DriveWarning"]
    equal: [instance, id, kind]
  - source_matchers: [alertname="ArrayCritical"]
    target_matchers: [alertname="ArrayWarning"]
    equal: [instance, array]

  # A dropped member pages once, by its array's alert, which gives its serial and its bay.
  - source_matchers: [alertname=~"ArrayCritical|ArrayWarning"]
    target_matchers: [alertname="DriveWarning", kind="array"]
    equal: [instance, array]
  # That it has also gone missing, or has errors, is then no news. Its partners' alerts are never held back.
  - source_matchers: [alertname=~"DriveCritical|DriveWarning", kind="array"]
    target_matchers: [alertname=~"DriveWarning|DriveUnreadable", kind=~"link|damage"]
    equal: [instance, id]

receivers:
  - name: on-call
    # pagerduty_configs: [{routing_key: YOUR-KEY}]
  - name: tickets
    # email_configs: [{to: ops@example.org, from: alertmanager@example.org, smarthost: "mail.example.org:587"}]
