# A border router with one transit provider and two route reflectors.
# docs/configuration.md describes every key.

router:
  asn: 65000
  id: 10.255.0.1

originate:
  - 203.0.113.0/24
  - 2001:db8:100::/40

neighbors:
  # Nothing crosses an eBGP session unless `import` or `export` says so (RFC 8212).
  # `export: all` would advertise every best path, not only the originated ones.
  - address: 192.0.2.1
    asn: 64496
    description: transit, IPv4
    families: [ipv4]
    import: all

  # A link-local peer names its interface.
  - address: fe80::1%eth0
    asn: 64496
    description: transit, IPv6
    families: [ipv6]
    import: all

  # A set can hold only the backups that this router has heard of, so ask for every path.
  - &reflector
    address: 10.255.0.10
    asn: 65000
    description: route reflector
    source_address: 10.255.0.1
    next_hop_self: true
    hold_time: 30
    add_path: { receive: true, send: true }

  # The same settings at another address.
  - <<: *reflector
    address: 10.255.0.11

# The IGP daemon installs the routes to the gateways, and their metrics are the costs.
igp:
  source: kernel

metrics:
  address: 10.255.0.1
  port: 9179
