# Prometheus rules. Each alert has its steps in docs/runbook.md.
groups:
  - name: brusio
    rules:
      - alert: BrusioUrgentWorkLate
        expr: |
          histogram_quantile(0.9, sum by (le, consumer) (rate(brusio_event_delay_seconds_bucket{consumer=~"alerts|aftermath|alert-index"}[5m]))) > 10
        labels: {severity: critical}
        annotations: {summary: "Work after an earthquake takes over 10 s in {{ $labels.consumer }}."}
      - alert: BrusioServiceMissing
        expr: |
          absent(brusio_events_waiting{consumer="registry"}) or absent(brusio_events_waiting{consumer="acquisition"})
          or absent(brusio_events_waiting{consumer="aftermath"}) or absent(brusio_events_waiting{consumer="alerts"})
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No replica takes the events of {{ $labels.consumer }}, so no alert can be raised."}
      - alert: BrusioOutage
        expr: sum(rate(brusio_outages_total[2m])) > 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "Work waits for NATS, the store or the scheduler, or a disk is full."}
      - alert: BrusioWorkGivenUp
        expr: sum by (consumer, outcome) (increase(brusio_events_total{outcome=~"parked|corrupt|given_up"}[30m])) > 0
        labels: {severity: warning}
        annotations: {summary: "An event of {{ $labels.consumer }} ended as {{ $labels.outcome }}."}
      - alert: BrusioBacklog
        expr: max by (consumer) (brusio_events_waiting) > 1000
        for: 30m
        labels: {severity: warning}
        annotations: {summary: "Events pile up before {{ $labels.consumer }}."}
      - alert: BrusioCallsFailing
        expr: sum(rate(brusio_calls_total{status=~"INTERNAL|UNAVAILABLE|DATA_LOSS"}[5m])) / sum(rate(brusio_calls_total[5m])) > 0.02
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Over 2 % of calls fail."}
      - alert: BrusioDiskFilling
        expr: max by (disk, instance) (brusio_disk_fullness) > 0.8
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "The {{ $labels.disk }} disk of {{ $labels.instance }} is over 80 % full."}
      - alert: BrusioVolumeFilling
        expr: |
          kubelet_volume_stats_used_bytes{persistentvolumeclaim=~".*brusio.*"} / kubelet_volume_stats_capacity_bytes > 0.75
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "The volume {{ $labels.persistentvolumeclaim }} is over 75 % full."}
      - alert: BrusioStreamFilling
        expr: max by (stream) (brusio_stream_fullness) > 0.8
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "The stream {{ $labels.stream }} will soon drop messages before their time."}
      - alert: BrusioBackupLate
        expr: |
          time() - (kube_cronjob_status_last_successful_time{cronjob=~".*brusio.*-backup"}
          or kube_cronjob_created{cronjob=~".*brusio.*-backup"}) > 2 * 86400
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.cronjob }} has made no backup for two days."}
