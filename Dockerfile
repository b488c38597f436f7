# Any Debian or Ubuntu image with Node 20.19 or later, and npm.
ARG BASE=node:22-bookworm-slim

FROM ${BASE} AS build
WORKDIR /opt/opticd
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts scripts
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM ${BASE}
# opticd does not need `ip`. Its operator does, and so does containerlab, to give it addresses.
RUN apt-get update \
 && apt-get install -y --no-install-recommends iproute2 \
 && rm -rf /var/lib/apt/lists/* \
 && ln -s /opt/opticd/dist/cli/opticd.js /usr/local/bin/opticd \
 && ln -s /opt/opticd/dist/cli/opticctl.js /usr/local/bin/opticctl
COPY --from=build /opt/opticd/node_modules /opt/opticd/node_modules
COPY --from=build /opt/opticd/dist /opt/opticd/dist
COPY package.json LICENSE /opt/opticd/

# It runs as root, since Docker hands capabilities to no other user. It needs only these two:
#   --cap-drop ALL --cap-add NET_ADMIN --cap-add NET_BIND_SERVICE
EXPOSE 179 9179
STOPSIGNAL SIGTERM
# The answer takes both the main thread and the sessions' thread.
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s CMD opticctl show neighbors >/dev/null || exit 1
ENTRYPOINT []
CMD ["opticd", "--config", "/etc/opticd/opticd.yaml"]
