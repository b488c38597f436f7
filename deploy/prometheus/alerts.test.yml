# promtool test rules alerts.test.yml
# One sample a minute. Each alert is checked where it must be quiet, and then where it must fire.
rule_files: [alerts.yml]

tests:
  - interval: 1m
    input_series:
      - series: up{job="opticd",instance="r1"}
        values: 1x4 0+0x10
    alert_rule_test:
      - { alertname: OpticdDown, eval_time: 5m }
      - alertname: OpticdDown
        eval_time: 7m
        exp_alerts:
          - exp_labels: { job: opticd, instance: r1, severity: critical }
            exp_annotations: { summary: "opticd does not answer scrapes" }

  - interval: 1m
    input_series:
      - series: opticd_peer_up{job="opticd",instance="r1",peer="192.0.2.1"}
        values: 1x4 0+0x10
      - series: bgp_peer_state{job="opticd",instance="r1",peer="192.0.2.1",admin_state="UP"}
        values: 1x15
      - series: opticd_peer_up{job="opticd",instance="r1",peer="192.0.2.2"}
        values: 0+0x15
      - series: bgp_peer_state{job="opticd",instance="r1",peer="192.0.2.2",admin_state="DOWN"}
        values: 1x15
    alert_rule_test:
      - { alertname: OpticdPeerDown, eval_time: 8m }
      - alertname: OpticdPeerDown
        eval_time: 11m
        exp_alerts:
          - exp_labels: { job: opticd, instance: r1, severity: warning, peer: 192.0.2.1 }
            exp_annotations: { summary: "The BGP session with 192.0.2.1 is down" }

  - interval: 1m
    input_series:
      - series: bgp_peer_state{job="opticd",instance="r1",peer="192.0.2.1",admin_state="PFX_CT"}
        values: _x5 1x5
      - series: opticd_build_info{job="opticd",instance="r1"}
        values: 1x10
    alert_rule_test:
      - { alertname: OpticdPrefixLimit, eval_time: 4m }
      - alertname: OpticdPrefixLimit
        eval_time: 6m
        exp_alerts:
          - exp_labels:
              { job: opticd, instance: r1, severity: critical, peer: 192.0.2.1, admin_state: PFX_CT }
            exp_annotations: { summary: "192.0.2.1 has passed its max_prefixes" }

  - interval: 1m
    input_series:
      - series: opticd_peer_flaps_total{job="opticd",instance="r1",peer="192.0.2.1"}
        values: 0+0x4 1x4 2+1x5
    alert_rule_test:
      - { alertname: OpticdPeerFlapping, eval_time: 9m }
      - alertname: OpticdPeerFlapping
        eval_time: 14m
        exp_alerts:
          - exp_labels: { job: opticd, instance: r1, severity: warning, peer: 192.0.2.1 }
            exp_annotations: { summary: "The BGP session with 192.0.2.1 keeps ending" }

  - interval: 1m
    input_series:
      - series: opticd_peer_bfd_up{job="opticd",instance="r1",peer="192.0.2.1"}
        values: 0+0x20
      - series: opticd_peer_up{job="opticd",instance="r1",peer="192.0.2.1"}
        values: 0+0x9 1x10
    alert_rule_test:
      - { alertname: OpticdBfdDown, eval_time: 9m }
      - alertname: OpticdBfdDown
        eval_time: 16m
        exp_alerts:
          - exp_labels: { job: opticd, instance: r1, severity: warning, peer: 192.0.2.1 }
            exp_annotations: { summary: "BGP with 192.0.2.1 runs without BFD" }

  - interval: 1m
    input_series:
      - series: opticd_peer_export_queue_prefixes{job="opticd",instance="r1",peer="192.0.2.1"}
        values: 0 9000x3 0 9000x15
    alert_rule_test:
      - { alertname: OpticdExportStuck, eval_time: 9m }
      - alertname: OpticdExportStuck
        eval_time: 17m
        exp_alerts:
          - exp_labels: { job: opticd, instance: r1, severity: warning, peer: 192.0.2.1 }
            exp_annotations: { summary: "192.0.2.1 is far behind on its updates" }

  - interval: 1m
    input_series:
      - series: opticd_igp_feed_up{job="opticd",instance="r1"}
        values: 1x4 0+0x10
    alert_rule_test:
      - { alertname: OpticdFeedDown, eval_time: 5m }
      - alertname: OpticdFeedDown
        eval_time: 7m
        exp_alerts:
          - exp_labels: { job: opticd, instance: r1, severity: critical }
            exp_annotations: { summary: "The IGP feed is down, so the view may be out of date" }

  - interval: 1m
    input_series:
      - series: opticd_fib_errors_total{job="opticd",instance="r1"}
        values: 3x9 4x5
    alert_rule_test:
      - { alertname: OpticdKernelErrors, eval_time: 9m }
      - alertname: OpticdKernelErrors
        eval_time: 11m
        exp_alerts:
          - exp_labels: { job: opticd, instance: r1, severity: critical }
            exp_annotations: { summary: "The kernel refuses writes" }

  - interval: 1m
    input_series:
      - series: opticd_repair_duration_seconds_count{job="opticd",instance="r1",cause="session"}
        values: 0+0x2 1x4 2x5
      - series: opticd_repair_duration_seconds_bucket{job="opticd",instance="r1",cause="session",le="1"}
        values: 0+0x2 1x10
    alert_rule_test:
      - { alertname: OpticdSlowRepair, eval_time: 6m }
      - alertname: OpticdSlowRepair
        eval_time: 10m
        exp_alerts:
          - exp_labels: { job: opticd, instance: r1, severity: warning, cause: session }
            exp_annotations: { summary: "A repair took more than a second" }

  - interval: 1m
    input_series:
      - series: opticd_prefixes_by_protection{job="opticd",instance="r1",protection="protected"}
        values: 700x4 650x14 100x20
      - series: opticd_prefixes{job="opticd",instance="r1"}
        values: 1000x40
    alert_rule_test:
      - { alertname: OpticdProtectionLost, eval_time: 19m }
      - alertname: OpticdProtectionLost
        eval_time: 31m
        exp_alerts:
          - exp_labels: { job: opticd, instance: r1, severity: warning }
            exp_annotations: { summary: "Many prefixes have lost their backup" }

  - interval: 1m
    input_series:
      - series: opticd_overflowed_prefixes{job="opticd",instance="r1"}
        values: 0+0x4 7x10
    alert_rule_test:
      - { alertname: OpticdSetLimit, eval_time: 8m }
      - alertname: OpticdSetLimit
        eval_time: 11m
        exp_alerts:
          - exp_labels: { job: opticd, instance: r1, severity: warning }
            exp_annotations: { summary: "Prefixes are past optic.max_sets, and are repaired one by one" }

  - interval: 1m
    input_series:
      - series: opticd_rpki_cache_up{job="opticd",instance="r1",cache="a:323"}
        values: 0+0x30
      - series: opticd_rpki_cache_up{job="opticd",instance="r1",cache="b:323"}
        values: 1x14 0+0x15
    alert_rule_test:
      - { alertname: OpticdRpkiDown, eval_time: 14m }
      - alertname: OpticdRpkiDown
        eval_time: 26m
        exp_alerts:
          - exp_labels: { job: opticd, instance: r1, severity: warning }
            exp_annotations: { summary: "No RPKI cache is connected" }

  - interval: 1m
    input_series:
      - series: opticd_bmp_station_up{job="opticd",instance="r1"}
        values: 1x4 0+0x15
    alert_rule_test:
      - { alertname: OpticdBmpDown, eval_time: 10m }
      - alertname: OpticdBmpDown
        eval_time: 16m
        exp_alerts:
          - exp_labels: { job: opticd, instance: r1, severity: warning }
            exp_annotations: { summary: "A BMP station is not connected" }

  - interval: 1m
    input_series:
      - series: opticd_reload_failures_total{job="opticd",instance="r1"}
        values: 0+0x4 1x5
    alert_rule_test:
      - { alertname: OpticdReloadFailed, eval_time: 4m }
      - alertname: OpticdReloadFailed
        eval_time: 6m
        exp_alerts:
          - exp_labels: { job: opticd, instance: r1, severity: warning }
            exp_annotations: { summary: "A reload was refused, and the last good config still runs" }
