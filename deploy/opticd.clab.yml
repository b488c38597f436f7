# The routers of compose.yaml, on veth links.
#
#   docker build -t opticd . && docker build -t opticd-routers deploy/routers
#   containerlab deploy -t deploy/opticd.clab.yml
name: opticd

topology:
  nodes:
    opticd:
      kind: linux
      image: opticd
      cmd: opticd --config /etc/opticd/opticd.yaml
      binds: ["./opticd:/etc/opticd:ro"]
      exec:
        - ip address add 10.179.1.2/24 dev eth1
        - ip address add 10.179.2.2/24 dev eth2
      sysctls: { net.ipv4.nexthop_compat_mode: "0", net.ipv4.ip_forward: "1" }
    frr:
      kind: linux
      image: opticd-routers
      cmd: /usr/lib/frr/bgpd --no_zebra --skip_runas --vty_port 0 --config_file /etc/frr/frr.conf
      binds: ["./routers/frr.conf:/etc/frr/frr.conf:ro"]
      exec: [ip address add 10.179.1.3/24 dev eth1]
    bird:
      kind: linux
      image: opticd-routers
      cmd: bird -f -c /etc/bird/bird.conf
      binds: ["./routers/bird.conf:/etc/bird/bird.conf:ro"]
      exec: [ip address add 10.179.2.3/24 dev eth1]

  links:
    - endpoints: ["opticd:eth1", "frr:eth1"]
    - endpoints: ["opticd:eth2", "bird:eth1"]
