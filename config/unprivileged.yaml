# Runs without root and changes nothing on the machine: loopback, a high port, the FIB in memory.
#
#   opticd --config config/unprivileged.yaml
#   opticctl --socket config/opticd.sock show status

router:
  asn: 65000
  id: 10.9.0.1
  listen: [127.0.0.1]
  port: 1790

neighbors:
  # Waits for a peer on this machine to connect to port 1790.
  - address: 127.0.0.1
    asn: 65000
    passive: true
    add_path: { receive: true }

originate: [192.0.2.0/24]

fib:
  kernel: false

control:
  socket: opticd.sock # beside this file
