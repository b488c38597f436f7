# The least that routes: one iBGP peer, IGP costs from the kernel, routes into the kernel.
# Run it as root with `opticd --config config/minimal.yaml`.

router:
  asn: 65000
  id: 10.9.0.1

neighbors:
  # The router's own AS makes this iBGP, where all paths are accepted and advertised.
  - address: 10.9.0.10
    asn: 65000
