/** What ospfd and BIRD say, for tests without them. */

import { formatFirstHop } from "../../src/base/host.js";
import { GraphView } from "../../src/igp/graph-view.js";
import { u16, u32 } from "../../src/wire/bgp/bytes.js";

const ip = (dotted) => dotted.split(".").map(Number);

export function apiMessage(type, body, sequence = 0) {
  return Buffer.from([1, type, ...u16(body.length), ...u32(sequence), ...body]);
}

export function lsaBytes(type, id, router, body, age = 1) {
  return [
    ...u16(age),
    0,
    type,
    ...ip(id),
    ...ip(router),
    ...u32(0x80000001),
    0,
    0,
    ...u16(20 + body.length),
    ...body,
  ];
}

/** Each link is `[type, id, data, metric]`. */
export function routerLsa(router, links, age) {
  const body = links.flatMap(([type, id, data, metric]) => [...ip(id), ...ip(data), type, 0, ...u16(metric)]);
  return lsaBytes(1, router, router, [0, 0, ...u16(links.length), ...body], age);
}

export const networkLsa = (id, router, routers) =>
  lsaBytes(2, id, router, ["255.255.255.0", ...routers].flatMap(ip));
export const summaryLsa = (type, id, router, metric) =>
  lsaBytes(type, id, router, [...u32(-1), ...u32(metric)]);
export const externalLsa = (id, router, metric, forwarding = "0.0.0.0") =>
  lsaBytes(5, id, router, [...u32(-1), ...u32(metric), ...ip(forwarding), ...u32(0)]);
export const lsaUpdate = (lsa, area = "0.0.0.0") =>
  apiMessage(12, [...u32(0), ...ip(area), ...u32(0), ...lsa]);
export const lsaDelete = (lsa) => apiMessage(13, [...Array(12).fill(0), ...lsa]);
export const routerIdNotice = (id, sequence) => apiMessage(20, ip(id), sequence);
export const neighborNotice = (...addresses) => apiMessage(17, [...addresses.flatMap(ip), 9, 0, 0, 0]);

/** 1.1.1.1 has a link to 2.2.2.2, and a LAN with 3.3.3.3. */
export const SELF_LSA = routerLsa("1.1.1.1", [
  [1, "2.2.2.2", "10.0.0.1", 10],
  [2, "10.1.0.3", "10.1.0.1", 5],
]);
export const peerLsa = (cost, age) =>
  routerLsa(
    "2.2.2.2",
    [
      [1, "1.1.1.1", "10.0.0.2", 10],
      [3, "2.2.2.2", "255.255.255.255", cost],
    ],
    age,
  );
export const OSPF_DATABASE = [
  lsaUpdate(SELF_LSA),
  lsaUpdate(peerLsa(1)),
  neighborNotice("10.0.0.1", "10.0.0.2", "2.2.2.2"),
  lsaUpdate(
    routerLsa("3.3.3.3", [
      [2, "10.1.0.3", "10.1.0.3", 5],
      [1, "2.2.2.2", "10.2.0.3", 1],
    ]),
  ),
  lsaUpdate(networkLsa("10.1.0.3", "3.3.3.3", ["1.1.1.1", "3.3.3.3"])),
  lsaUpdate(summaryLsa(3, "10.3.0.1", "3.3.3.3", 20)),
  lsaUpdate(summaryLsa(4, "9.9.9.9", "3.3.3.3", 30)),
  lsaUpdate(externalLsa("10.4.0.1", "9.9.9.9", 100)),
];

export const BIRD_STATE = `
area 0.0.0.0

\trouter 1.1.1.1
\t\tdistance 0
\t\trouter 2.2.2.2 metric 30
\t\trouter 2.2.2.2 metric 10
\t\tnetwork 10.1.0.0/24 metric 5
\t\tstubnet 1.1.1.1/32 metric 0

\trouter 2.2.2.2
\t\tdistance 10
\t\trouter 1.1.1.1 metric 10
\t\trouter 1.1.1.1 metric 30
\t\tstubnet 2.2.2.2/32 metric 1

\trouter 3.3.3.3
\t\tdistance 5
\t\tnetwork 10.1.0.0/24 metric 5
\t\txnetwork 10.3.0.1/32 metric 20
\t\txrouter 9.9.9.9 metric 30

\tnetwork 10.1.0.0/24
\t\tdr 4.4.4.4
\t\tunreachable
\t\trouter 4.4.4.4
\t\trouter 1.1.1.1

\tnetwork 10.1.0.0/24
\t\tdr 3.3.3.3
\t\tdistance 5
\t\trouter 3.3.3.3
\t\trouter 1.1.1.1

other ASBRs

\trouter 9.9.9.9
\t\texternal 10.4.0.1/32 metric 100
\t\texternal 10.4.0.2/32 metric2 7 via 2.2.2.2 tag 00000001
`;

export const BIRD_INTERFACES = `o:
Interface e0 (10.0.0.0/24)
\tArea: 0.0.0.0 (0)
\tCost: 30
Interface e1 (peer 10.9.9.9)
\tArea: 0.0.0.0 (0)
\tCost: 10
Interface lan (10.1.0.0/24)
\tArea: 0.0.0.0 (0)
\tCost: 5
\tDesignated router (ID): 3.3.3.3
`;

export const BIRD_NEIGHBORS = `o:
Router ID   \tPri\t     State     \tDTime\tInterface  Router IP
2.2.2.2  \t  1\tFull/PtP  \t 3.565\te1         10.9.9.9
2.2.2.2  \t  1\tFull/PtP  \t 3.565\te0         10.0.0.2
3.3.3.3  \t  1\tFull/DR   \t 3.565\tlan        10.1.0.3
5.5.5.5  \t  1\tInit/Other\t 3.565\tlan        10.1.0.5
`;

/** `cost first-hops`, or undefined. */
export function wayTo(topology, address) {
  const way = new GraphView(topology).resolveGateway(address);
  return way && `${way.cost} ${way.firstHops.map(formatFirstHop).join(", ")}`;
}

/** A sink that keeps what it is given. */
export function recordingSink() {
  const [updates, faults] = [[], []];
  const note = (reason) => faults.push(reason);
  return { updates, faults, update: (topology) => updates.push(topology), fail: note, interrupt: note };
}
