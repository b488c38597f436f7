/** Small networks and paths with everything that makes the decision hard. Few values, so that much ties. */

/** A tree has cut vertices. The further links close some of its cycles, or run parallel to others. */
export function randomNetwork(random) {
  const routers = Array.from({ length: random.between(3, 9) }, (_, index) => `r${index}`);
  const ends = routers.slice(1).map((router, index) => [routers[random.below(index + 1)], router]);
  for (let extra = random.below(routers.length + 1); extra > 0; extra--)
    ends.push(random.shuffle([...routers]).slice(0, 2));
  const links = ends.map(([from, to], id) => withRandomCost(random, { id, from, to }));
  const seats = new Map();
  const seat = (address) => seats.set(address, random.pick(routers.slice(1))) && address;
  const gateways = Array.from({ length: random.between(2, 6) }, (_, index) => seat(`10.255.0.${index + 1}`));
  const reflectors = Array.from({ length: 2 }, (_, index) => seat(`10.254.0.${index + 1}`));
  const peers = [...gateways, ...reflectors].map((address) => ({
    address,
    routerId: random.between(1, 6),
    external: gateways.includes(address) && random.below(4) === 0,
  }));
  return { network: { self: routers[0], links, seats }, gateways, peers };
}

export function withRandomCost(random, link) {
  const cost = random.between(1, 4);
  return { ...link, cost, reverseCost: random.below(3) === 0 ? random.between(1, 9) : cost };
}

/** A reflector passes on any gateway, under several path ids. So one gateway comes over several BGP sessions. */
export function randomPath(random, { gateways, peers }) {
  const peer = random.pick(peers);
  const reflected = !gateways.includes(peer.address);
  return {
    peer,
    gateway: reflected ? random.pick(gateways) : peer.address,
    pathId: random.below(reflected ? 3 : 2),
    localPref: random.pick([100, 100, 100, 100, 90]),
    asPathLength: random.pick([1, 1, 1, 2]),
    origin: random.pick([0, 0, 0, 0, 0, 2]),
    neighborAs: random.between(1, 3),
    med: random.below(3),
    ...(reflected && { originatorId: random.between(1, 6), clusterListLength: random.between(1, 2) }),
  };
}

export function randomPrefix(random, count) {
  const index = random.below(count);
  return index % 4 === 0 ? `2001:db8:${index + 1}::/48` : `198.18.${index}.0/24`;
}
