# FRR and BIRD as Debian ships them, which are the versions that opticd is tested with.
ARG BASE=debian:bookworm-slim

FROM ${BASE}
RUN apt-get update \
 && apt-get install -y --no-install-recommends bird2 frr iproute2 \
 && rm -rf /var/lib/apt/lists/* \
 && mkdir -p /run/bird /run/frr
