// node examples/library.mjs [MRT-FILE]
import { decodeBgp, encodeBgp, Optic, readMrt } from "opticd";

// Gateways a and b both lie behind router e, so only c protects against its loss.
const optic = new Optic({
  self: "s",
  nodes: [
    { id: "s" },
    { id: "e" },
    { id: "a", addresses: ["10.255.0.1"] },
    { id: "b", addresses: ["10.255.0.2"] },
    { id: "c", addresses: ["10.255.0.3"] },
  ],
  links: [
    { from: "s", to: "e", cost: 1 },
    { from: "e", to: "a", cost: 1 },
    { from: "e", to: "b", cost: 2 },
    { from: "s", to: "c", cost: 1 },
  ],
});

function hearFrom(address, localPref) {
  const bytes = encodeBgp({
    type: "update",
    withdrawn: [],
    announced: [{ prefix: "192.0.2.0/24", nextHop: { address } }],
    attributes: { origin: 0, asPath: [{ kind: "sequence", asns: [64500] }], localPref },
  });
  const [{ announced, attributes }] = decodeBgp(bytes).messages;
  return { peer: { address }, nextHop: announced[0].nextHop, attributes };
}

const set = optic.setOf([
  hearFrom("10.255.0.1", 200),
  hearFrom("10.255.0.2", 200),
  hearFrom("10.255.0.3", 100),
]);
console.log("set:", set.gateways.join(" "));
console.log("exit:", set.exit().gateway);
console.log("without link e-a:", set.exit({ link: ["e", "a"] }).gateway);
console.log("without router e:", set.exit({ router: "e" }).gateway);

if (process.argv[2]) {
  for await (const event of readMrt(process.argv[2])) {
    if (event.type === "announce") console.log(event.prefix, "via", event.nextHop.address);
    if (event.type === "warning") console.error(event.message);
  }
}
