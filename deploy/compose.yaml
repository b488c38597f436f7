# opticd between two gateways that announce the same prefixes, with Prometheus and Grafana.
#
#   docker compose -f deploy/compose.yaml up --build
name: opticd

services:
  opticd:
    build: ..
    image: opticd
    command: opticd --config /etc/opticd/opticd.yaml
    volumes: ["./opticd:/etc/opticd:ro"]
    cap_drop: [ALL]
    cap_add: [NET_ADMIN, NET_BIND_SERVICE]
    security_opt: ["no-new-privileges:true"]
    read_only: true
    tmpfs: [/run/opticd]
    sysctls: { net.ipv4.nexthop_compat_mode: 0, net.ipv4.ip_forward: 1 }
    stop_grace_period: 60s
    ports: ["127.0.0.1:9179:9179"]
    networks:
      default: {}
      frr: { ipv4_address: 10.179.1.2 }
      bird: { ipv4_address: 10.179.2.2 }

  frr:
    build: routers
    command: /usr/lib/frr/bgpd --no_zebra --skip_runas --vty_port 0 --config_file /etc/frr/frr.conf
    volumes: ["./routers/frr.conf:/etc/frr/frr.conf:ro"]
    cap_add: [NET_ADMIN]
    networks:
      frr: { ipv4_address: 10.179.1.3 }

  bird:
    build: routers
    command: bird -f -c /etc/bird/bird.conf
    volumes: ["./routers/bird.conf:/etc/bird/bird.conf:ro"]
    cap_add: [NET_ADMIN]
    networks:
      bird: { ipv4_address: 10.179.2.3 }

  prometheus:
    image: prom/prometheus:v2.53.0
    volumes:
      - ./prometheus/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./prometheus/alerts.yml:/etc/prometheus/alerts.yml:ro
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    image: grafana/grafana:11.1.0
    environment: { GF_AUTH_ANONYMOUS_ENABLED: "true" }
    volumes:
      - ./grafana/datasource.yml:/etc/grafana/provisioning/datasources/opticd.yml:ro
      - ./grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/opticd.yml:ro
      - ./grafana/opticd.json:/etc/grafana/dashboards/opticd.json:ro
    ports: ["127.0.0.1:3000:3000"]

networks:
  frr:
    internal: true
    ipam: { config: [{ subnet: 10.179.1.0/24 }] }
  bird:
    internal: true
    ipam: { config: [{ subnet: 10.179.2.0/24 }] }
