# yaml-language-server: $schema=../../config/opticd.schema.json
router: { asn: 65000, id: 10.179.1.2 }

neighbors:
  - { address: 10.179.1.3, asn: 65000, families: ipv4, description: FRR }
  - { address: 10.179.2.3, asn: 65000, families: ipv4, description: BIRD }

# Prometheus is in another container.
metrics: { address: 0.0.0.0 }
