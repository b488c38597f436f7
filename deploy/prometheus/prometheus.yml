global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: opticd
    static_configs:
      - targets: ["opticd:9179"]
