# A border router with one transit provider and two route reflectors.
# docs/configuration.md describes every key.

router:
  asn: 65000
  id: 10.255.0.1

originate:
  - 203.0.113.0/24
  - 2001:db8:100::/40

rpki:
  - { address: 10.255.0.20, port: 8282 }

prefix_lists:
  ours: [203.0.113.0/24, "2001:db8:100::/40"]
  unwanted: [10.0.0.0/8 le 32, 172.16.0.0/12 le 32, 192.168.0.0/16 le 32, 0.0.0.0/0 ge 25, "::/0 ge 49"]

# A path that no rule accepts is rejected.
policies:
  from-transit:
    - { name: unwanted, match: { prefix_list: unwanted }, action: reject }
    - { name: rpki-invalid, match: { rpki: invalid }, action: reject }
    - set: { local_pref: 90, remove_community: "65000:*", add_community: "65000:1" }
  to-transit:
    - match: { prefix_list: ours }

groups:
  # Nothing crosses an eBGP session unless `import` or `export` says so (RFC 8212).
  transit:
    asn: 64496
    role: customer
    import: from-transit
    export: to-transit
    ttl_security: true
    max_prefixes: 1500000
    bfd: true
  # A set can hold only the backups that this router has heard of, so ask for every path.
  reflectors:
    asn: 65000
    source_address: 10.255.0.1
    next_hop_self: true
    hold_time: 30
    add_path: { receive: true, send: all }

neighbors:
  - address: 192.0.2.1
    group: transit
    description: transit, IPv4
    families: [ipv4]

  # A link-local peer names its interface.
  - address: fe80::1%eth0
    group: transit
    description: transit, IPv6
    families: [ipv6]

  - { address: 10.255.0.10, group: reflectors }
  - { address: 10.255.0.11, group: reflectors }

# The graph comes from FRR's ospfd on this machine. docs/igp.md has the other feeds.
igp:
  source: frr-ospf

metrics:
  address: 10.255.0.1
  port: 9179
