# Alerts for opticd. docs/troubleshooting.md says what to do, and alerts.test.yml has a case for each.
groups:
  - name: opticd
    rules:
      - alert: OpticdDown
        expr: up{job="opticd"} == 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "opticd does not answer scrapes" }

      - alert: OpticdPeerDown
        expr: opticd_peer_up == 0 and on (job, instance, peer) bgp_peer_state{admin_state="UP"}
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "The BGP session with {{ $labels.peer }} is down" }

      - alert: OpticdPrefixLimit
        expr: bgp_peer_state{admin_state="PFX_CT"} and on (job, instance) opticd_build_info
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.peer }} has passed its max_prefixes" }

      - alert: OpticdPeerFlapping
        expr: increase(opticd_peer_flaps_total[15m]) > 3
        labels: { severity: warning }
        annotations: { summary: "The BGP session with {{ $labels.peer }} keeps ending" }

      - alert: OpticdBfdDown
        expr: opticd_peer_bfd_up == 0 and opticd_peer_up == 1
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "BGP with {{ $labels.peer }} runs without BFD" }

      - alert: OpticdExportStuck
        expr: min_over_time(opticd_peer_export_queue_prefixes[5m]) > 1000
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.peer }} is far behind on its updates" }

      - alert: OpticdFeedDown
        expr: opticd_igp_feed_up == 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "The IGP feed is down, so the view may be out of date" }

      - alert: OpticdKernelErrors
        expr: increase(opticd_fib_errors_total[5m]) > 0
        labels: { severity: critical }
        annotations: { summary: "The kernel refuses writes" }

      - alert: OpticdSlowRepair
        expr: >-
          increase(opticd_repair_duration_seconds_count[10m])
          > ignoring (le) increase(opticd_repair_duration_seconds_bucket{le=~"1|1\\.0"}[10m])
        labels: { severity: warning }
        annotations: { summary: "A repair took more than a second" }

      - alert: OpticdProtectionLost
        expr: >-
          sum without (family, protection) (
          max_over_time(opticd_prefixes_by_protection{protection="protected"}[1h])
          - opticd_prefixes_by_protection{protection="protected"}
          ) > 0.1 * sum without (family) (opticd_prefixes)
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "Many prefixes have lost their backup" }

      - alert: OpticdSetLimit
        expr: opticd_overflowed_prefixes > 0
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "Prefixes are past optic.max_sets, and are repaired one by one" }

      - alert: OpticdRpkiDown
        expr: max without (cache) (opticd_rpki_cache_up) == 0
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "No RPKI cache is connected" }

      - alert: OpticdBmpDown
        expr: opticd_bmp_station_up == 0
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "A BMP station is not connected" }

      - alert: OpticdReloadFailed
        expr: increase(opticd_reload_failures_total[15m]) > 0
        labels: { severity: warning }
        annotations: { summary: "A reload was refused, and the last good config still runs" }
