/** Plain route reflection (RFC 4456) and a full mesh, for one prefix. It shares no code with the planner. */

/** The IGP after `failure`, which is `{ link: index }`, `{ node: id }` or nothing. Nodes go by their index. */
export function igpOf({ nodes, links }, failure = {}, family = "ipv4") {
  const index = new Map(nodes.map(({ id }, at) => [id, at]));
  const into = nodes.map(() => []);
  for (const [at, { from, to, cost, reverseCost, family: only = family }] of links.entries()) {
    if (at === failure.link || from === failure.node || to === failure.node || only !== family) continue;
    into[index.get(to)].push({ from: index.get(from), cost: Math.round(cost * 1000) });
    into[index.get(from)].push({ from: index.get(to), cost: Math.round(reverseCost * 1000) });
  }
  const transit = nodes.map(({ overloaded }) => overloaded !== true && overloaded !== family);

  const known = new Map();
  /** Bellman and Ford. */
  function costsTo(target) {
    if (known.has(target)) return known.get(target);
    const costs = new Float64Array(nodes.length).fill(Infinity);
    costs[target] = Math.round(
      1000 * (nodes[target].addresses.find((each) => each.family === family)?.cost ?? 0),
    );
    const work = [target];
    for (const at of work) {
      if (at !== target && !transit[at]) continue;
      for (const { from, cost } of into[at]) {
        if (costs[at] + cost >= costs[from]) continue;
        costs[from] = costs[at] + cost;
        work.push(from);
      }
    }
    known.set(target, costs);
    return costs;
  }
  // Without overloaded routers, two that reach the busiest node reach each other.
  const busiest = into.reduce((most, links, at) => (links.length > into[most].length ? at : most), 0);
  const hub = transit.every(Boolean) ? costsTo(busiest) : [];
  const connects = (a, b) => (hub[a] < Infinity && hub[b] < Infinity) || costsTo(a)[b] < Infinity;
  return { index, costsTo, connects, dead: index.get(failure.node) };
}

export function singleFailures({ nodes, links }) {
  return [...links.map((_, link) => ({ link })), ...nodes.map(({ id }) => ({ node: id }))];
}

/** Some of the borders announce a prefix, each with a LOCAL_PREF. Router ids and the order of events are random. */
export class Reflection {
  constructor(topology, sessions, announcing, random) {
    const { nodes } = topology;
    const index = new Map(nodes.map(({ id }, at) => [id, at]));
    this.nodes = nodes;
    this.routerId = random.shuffle(nodes.map((_, at) => at));
    this.order = random.shuffle([...nodes.keys()].filter((at) => !nodes[at].network));
    this.own = new Map(
      announcing.map(({ id, pref = 100 }) => [index.get(id), { exit: index.get(id), pref, clusters: [] }]),
    );
    this.clients = nodes.map(() => new Set());
    this.peers = nodes.map(() => new Set());
    for (const session of sessions) {
      const [reflector, client] = [index.get(session.reflector), index.get(session.client)];
      this.clients[reflector].add(client);
      this.peers[reflector].add(client);
      this.peers[client].add(reflector);
    }
  }

  /** RFC 4271 9.1.2.2 with RFC 4456 9. A path without `from` came over eBGP. */
  better(igp, router, a, b) {
    if (!b) return true;
    const difference =
      b.pref - a.pref ||
      Number(a.from !== undefined) - Number(b.from !== undefined) ||
      igp.costsTo(a.exit)[router] - igp.costsTo(b.exit)[router] ||
      this.routerId[a.exit] - this.routerId[b.exit] ||
      a.clusters.length - b.clusters.length ||
      this.routerId[a.from] - this.routerId[b.from];
    return difference < 0;
  }

  /** What `router` accepts of the best path of `peer` (RFC 4456 6 and 8). */
  heard(igp, router, peer, path) {
    if (!path || path.from === router || !igp.connects(router, peer)) return undefined;
    const reflected = path.from !== undefined;
    if (reflected && !this.clients[peer].has(path.from) && !this.clients[peer].has(router)) return undefined;
    if (path.exit === router || path.clusters.includes(router)) return undefined;
    if (igp.costsTo(path.exit)[router] === Infinity) return undefined;
    return {
      exit: path.exit,
      pref: path.pref,
      from: peer,
      clusters: reflected ? [peer, ...path.clusters] : [],
    };
  }

  /** Each router's best path once nothing changes any more, starting from those of `before`. */
  converge(igp, before = []) {
    const best = this.nodes.map((_, at) => before[at]);
    const work = new Set(this.order);
    let steps = 0;
    for (const router of work) {
      if (++steps > 1000 * best.length) throw new Error("BGP does not converge");
      work.delete(router);
      let now = router === igp.dead ? undefined : this.own.get(router);
      for (const peer of this.peers[router]) {
        const path = this.heard(igp, router, peer, best[peer]);
        if (path && this.better(igp, router, path, now)) now = path;
      }
      const old = best[router];
      if (now?.exit === old?.exit && now?.from === old?.from && `${now?.clusters}` === `${old?.clusters}`)
        continue;
      best[router] = now;
      for (const peer of this.peers[router]) work.add(peer);
    }
    return best;
  }

  fullMeshExit(igp, router) {
    let best = this.own.get(router);
    for (const [exit, { pref, clusters }] of this.own) {
      const path = { exit, pref, clusters, from: exit };
      if (exit !== router && igp.costsTo(exit)[router] < Infinity && this.better(igp, router, path, best))
        best = path;
    }
    return best?.exit;
  }

  /** The routers whose exit is not that of a full mesh. */
  wrong(igp, best) {
    return this.order
      .filter((router) => router !== igp.dead && best[router]?.exit !== this.fullMeshExit(igp, router))
      .map((router) => this.nodes[router].id);
  }
}

/** For each list of announcing borders, and each failure that then strikes: who is on a wrong exit. */
export function wrongExits(topology, sessions, announcements, failures, random, family = "ipv4") {
  const intact = igpOf(topology, {}, family);
  const runs = announcements.map((announcing) => {
    const bgp = new Reflection(topology, sessions, announcing, random);
    return { announcing, bgp, before: bgp.converge(intact) };
  });
  return [{}, ...failures].flatMap((failure) => {
    const igp = igpOf(topology, failure, family);
    return runs.flatMap(({ announcing, bgp, before }) => {
      const routers = bgp.wrong(igp, bgp.converge(igp, before));
      return routers.length > 0 ? [{ failure, announcing, routers }] : [];
    });
  });
}
