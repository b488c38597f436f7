apiVersion: 1
providers:
  - name: opticd
    type: file
    options: { path: /etc/grafana/dashboards }
