/** BGP-LS messages, written from the RFC's tables. A node is its IGP router id in hexadecimal. */

import { addressBytes, familyOf, parsePrefix } from "../../src/base/address.js";
import { joinAttributes } from "../../src/wire/bgp/attribute-header.js";
import { u16, u32 } from "../../src/wire/bgp/bytes.js";

export const tlv = (type, ...parts) => {
  const value = parts.flatMap((part) => [...part]);
  return [...u16(type), ...u16(value.length), ...value];
};

/** Each of these gives a route: `{ nlri, attribute }`. */
export function lsRoutes({ protocol = 2, area, topology } = {}) {
  const descriptor = (type, id) =>
    tlv(
      type,
      tlv(512, u32(65000)),
      area === undefined ? [] : tlv(514, u32(area)),
      tlv(515, Buffer.from(id, "hex")),
    );
  const nlri = (type, id, ...rest) => tlv(type, [protocol], u32(0), u32(0), descriptor(256, id), ...rest);
  const inTopology = topology === undefined ? [] : tlv(263, u16(topology));
  const address = (type, text) =>
    text ? tlv(type + (familyOf(text) === "ipv6" ? 2 : 0), addressBytes(text)) : [];
  const link = (from, to, cost, local, remote) => ({
    nlri: nlri(2, from, descriptor(257, to), address(259, local), address(260, remote), inTopology),
    attribute: tlv(1095, u32(cost).slice(1)),
  });
  return {
    link,
    wire: (a, b, cost, atA, atB) => [link(a, b, cost, atA, atB), link(b, a, cost, atB, atA)],
    node: (id, { routerId, name, overloaded } = {}) => ({
      nlri: nlri(1, id),
      attribute: [
        ...tlv(1024, [overloaded ? 0x80 : 0]),
        ...(name ? tlv(1026, Buffer.from(name)) : []),
        ...(routerId ? tlv(1028, addressBytes(routerId)) : []),
      ],
    }),
    prefix(id, text, cost, ospfType) {
      const { family, bytes, length } = parsePrefix(text);
      const reachability = tlv(265, [length], bytes.subarray(0, Math.ceil(length / 8)));
      return {
        nlri: nlri(
          family === "ipv4" ? 3 : 4,
          id,
          inTopology,
          ospfType ? tlv(264, [ospfType]) : [],
          reachability,
        ),
        attribute: tlv(1155, u32(cost)),
      };
    },
  };
}

const FAMILY = [...u16(16388), 71];

function update(...attributes) {
  const list = joinAttributes(attributes.map(([flags, code, value]) => ({ flags, code, value })));
  return Buffer.from([
    ...Array(16).fill(0xff),
    ...u16(23 + list.length),
    2,
    0,
    0,
    ...u16(list.length),
    ...list,
  ]);
}

export const lsAnnounce = ({ nlri, attribute }) =>
  update(
    [0x40, 1, [0]],
    [0x40, 2, []],
    [0x40, 5, u32(100)],
    [0x80, 14, [...FAMILY, 4, 192, 0, 2, 1, 0, ...nlri]],
    [0x80, 29, attribute],
  );
export const lsWithdraw = ({ nlri }) => update([0x80, 15, [...FAMILY, ...nlri]]);
export const LS_END_OF_RIB = lsWithdraw({ nlri: [] });

const isis = lsRoutes();
export const S = "000000000001";
export const A = "000000000002";
export const B = "000000000003";
export const D = "000000000004";
export const LAN = "00000000000302";

export const A_TO_D = isis.wire(A, D, 10, "10.0.3.2", "10.0.3.4");

/** s reaches d through a at 20, and across a LAN through b at 35. */
export const SQUARE = [
  isis.node(S, { routerId: "10.255.0.1", name: "border" }),
  ...[A, B, D].map((id) => isis.node(id)),
  ...isis.wire(S, A, 10, "10.0.1.1", "10.0.1.2"),
  isis.link(S, LAN, 5, "10.0.2.1"),
  isis.link(B, LAN, 5, "10.0.2.3"),
  isis.link(LAN, S, 0),
  isis.link(LAN, B, 0),
  ...A_TO_D,
  ...isis.wire(B, D, 30, "10.0.4.3", "10.0.4.4"),
  ...[A, B, D].map((id) => isis.prefix(id, `10.255.0.${Number(id)}`, 1)),
];
