/** An iBGP peer in a namespace that says exactly what a test tells it to. */
import { FAMILIES, parsePrefix, routerIdNumber } from "../../src/base/address.js";
import { encodeAttributes } from "../../src/wire/bgp/attributes.js";
import { afiSafiOf } from "../../src/wire/bgp/family.js";
import { encodeKeepalive, MAX_MESSAGE_BYTES } from "../../src/wire/bgp/message.js";
import { encodeOpen } from "../../src/wire/bgp/open.js";
import { UpdateWriter } from "../../src/wire/bgp/update-writer.js";

export const LOCAL_AS = 65000;
export const ROUTER_ADDRESS = "10.9.0.1";

/** Sends each line of hex on its input to the router. */
const RELAY = `
  const [host, localAddress] = process.argv.slice(1);
  const socket = net.connect({ host, localAddress, port: 179 }).resume();
  readline.createInterface(process.stdin).on("line", (hex) => socket.write(hex, "hex"));`;

const capabilities = { multiprotocol: FAMILIES.map(afiSafiOf), fourByteAs: true };

export function scriptedPeer(namespace, address) {
  const relay = namespace.spawn([process.execPath, "-e", RELAY, ROUTER_ADDRESS, address], `peer ${address}`);
  const send = (bytes) => relay.child.stdin.write(`${Buffer.from(bytes).toString("hex")}\n`);
  const writer = new UpdateWriter({ fourByteAs: true, addPath: [], maxMessageBytes: MAX_MESSAGE_BYTES });
  send(encodeOpen({ asn: LOCAL_AS, holdSeconds: 0, routerId: routerIdNumber(address), capabilities }));
  send(encodeKeepalive());
  return {
    /** `nextHops` has an address for each family. */
    announce(prefixes, nextHops, attributes) {
      for (const { family, bytes, length } of prefixes.map(parsePrefix)) {
        writer.announce(family, encodeAttributes(attributes), { address: nextHops[family] });
        writer.add(bytes, 0, length, 0);
      }
      send(writer.take());
    },
    close: () => relay.stop(),
  };
}
