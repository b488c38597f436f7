import { expect, test } from "vitest";
import { parsePrefix } from "../../src/base/address.js";
import { silentLog } from "../../src/base/log.js";
import { Random } from "../../src/base/random.js";
import { Reconciler } from "../../src/fib/reconciler.js";
import { ACTIVE_WEIGHT, BACKUP_WEIGHTS } from "../../src/fib/weights.js";
import { FakeClock } from "../support/clock.js";
import { FUZZ_TIMEOUT, fuzz } from "../support/fuzz.js";
import { UnrulyBackend } from "./unruly-backend.js";

const PREFIX_IDS = [1, 2, 3, 4, 5, 6, 7, 8];
const LINKS = [1, 2, 3, 4];
/** Odd prefixes and sets are IPv4. */
const familyOfId = (id) => (id % 2 ? "ipv4" : "ipv6");
const prefixOf = (id) => parsePrefix(id % 2 ? `10.${id}.0.0/16` : `2001:${id}::/32`);
const memberOn = (link) => ({
  source: link,
  firstHop: { address: `fd00::${link}`, interfaceIndex: link, interfaceName: `e${link}` },
});

/** A reconciler whose jobs, clock and back end move only when told to. */
function world(random, earlierBackend) {
  const [setOf, sets, held, jobs] = [new Map(), new Map(), new Set(), new Set()];
  const heldTwice = new Set();
  const wanted = {
    end: PREFIX_IDS.length + 1,
    setOf: (id) => setOf.get(id) ?? 0,
    family: familyOfId,
    length: (id) => prefixOf(id).length,
    copyAddress: (id, target, offset) => target.set(prefixOf(id).bytes, offset),
    find: (family, bytes) => bytes[family === "ipv4" ? 1 : 3],
    // The reconciler holds a prefix once, but for a moment when it is inherited twice.
    acquire: (family, bytes) => {
      const id = wanted.find(family, bytes);
      (held.has(id) ? heldTwice : held).add(id);
      return id;
    },
    hold: (id) => expect(held.size + 1).toBe(held.add(id).size),
    release: (id) => expect(heldTwice.delete(id) || held.delete(id)).toBe(true),
  };
  const clock = new FakeClock();
  const backend = earlierBackend ?? new UnrulyBackend(wanted, random);
  const fib = new Reconciler(backend, wanted, { wake: (job) => jobs.add(job) }, clock, silentLog);
  if (earlierBackend) fib.adopt(backend.kill(new Map(PREFIX_IDS.map((id) => [id, prefixOf(id)]))));
  const repairs = new Set();

  const forwarding = () => {
    const members = random.shuffle([...LINKS]).map(memberOn);
    const active = members.splice(0, random.pick([0, 1, 1, 1, 2]));
    return { active, backups: members.slice(0, active.length && random.below(3)) };
  };
  const users = (set) => PREFIX_IDS.filter((id) => setOf.get(id) === set).length;
  const runJob = () => {
    const job = random.pick([...jobs]);
    if (jobs.delete(job) && job()) jobs.add(job);
  };
  const answer = () => backend.answers.shift()?.();
  const route = (id, set) => {
    if (set && !sets.has(set)) fib.defineSet(set, familyOfId(set), sets.set(set, forwarding()).get(set));
    setOf.set(id, set);
    fib.routeChanged(id, random.below(2) === 0);
  };
  const moveRoute = () => {
    const id = random.pick(PREFIX_IDS);
    route(id, random.below(5) && 2 * random.between(1, 3) - (id % 2));
  };
  const release = (set) => users(set) === 0 && fib.releaseSet(set) && sets.delete(set);
  const repair = () => {
    const lost = random.below(2) ? [random.pick(LINKS)] : [];
    const isLost = ({ source }) => lost.includes(source);
    const changes = [...sets].flatMap(([set, old]) => {
      const members = [...old.active, ...old.backups];
      if (lost.length > 0 ? !members.some(isLost) : random.below(2)) return [];
      const left = members.filter((member) => !isLost(member));
      sets.set(set, lost.length > 0 ? { active: left.slice(0, 1), backups: left.slice(1) } : forwarding());
      return { set, forwarding: sets.get(set), prefixes: users(set) };
    });
    const done = fib.repair(changes, lost).then(() => repairs.delete(done));
    repairs.add(done);
  };
  const loseRoute = (id) => backend.loseRoute(id, prefixOf(id));
  const events = [
    ...Array(4)
      .fill([moveRoute, runJob, runJob, answer, () => backend.carryOutBatch()])
      .flat(),
    repair,
    () => release(random.between(1, 6)),
    () => backend.setLink(random.pick(LINKS), random.below(3) > 0),
    () => backend.loseNexthop(),
    () => loseRoute(random.pick(PREFIX_IDS)),
    () => backend.deliverNews(),
    () => random.below(4) === 0 && backend.overflow(),
    () => clock.advance(200),
    () => {
      backend.refusing = !backend.refusing;
    },
  ];

  async function settle() {
    backend.refusing = false;
    let settled = false;
    fib.settled().then(() => {
      settled = true;
    });
    for (let round = 0; !settled || jobs.size > 0; round++) {
      if (round > 500) throw new Error("it does not settle");
      runJob();
      await backend.carryOutBatch();
      answer();
      clock.advance(30_000);
      await null;
    }
  }

  function expected(id) {
    const { active = [], backups = [] } = sets.get(setOf.get(id)) ?? {};
    const entries = [
      ...active.map(({ source }) => [source, ACTIVE_WEIGHT]),
      ...backups.map(({ source }, place) => [source, BACKUP_WEIGHTS[place]]),
    ].filter(([link]) => !backend.down.has(link));
    return entries.length > 0 ? entries.map((entry) => entry.join("*")) : undefined;
  }

  const want = (set, wish, ids) => {
    fib.defineSet(set, familyOfId(set), sets.set(set, wish).get(set));
    for (const id of ids) route(id, set);
  };

  return { fib, backend, clock, sets, held, repairs, events, settle, expected, route, release, want };
}

test.for(["a first start", "a restart"])(
  "after %s, whatever the back end does, installed state becomes wanted state and nothing leaks",
  { timeout: FUZZ_TIMEOUT },
  async (start) => {
    let errors = 0;
    await fuzz(500, async (random) => {
      const earlier = start === "a restart" ? world(random) : undefined;
      for (let step = 0; earlier && step < 200; step++) await random.pick(earlier.events)();
      const { fib, backend, clock, sets, held, repairs, events, settle, expected, route, release } = world(
        random,
        earlier?.backend,
      );
      for (const next of earlier ? [() => fib.resume(), () => fib.sweepInherited()] : []) {
        for (let step = random.below(100); step > 0; step--) await random.pick(events)();
        if (random.below(2)) await settle();
        next();
      }
      for (let phase = 0; phase < 3; phase++) {
        for (let step = 0; step < 120; step++) await random.pick(events)();
        await settle();
        expect(PREFIX_IDS.map((id) => backend.installed(id))).toEqual(PREFIX_IDS.map(expected));
        const routed = PREFIX_IDS.filter(expected);
        const { routes, groups, members, queued } = fib.counters();
        expect([routes.ipv4 + routes.ipv6, groups, members, queued]).toEqual([
          routed.length,
          backend.groups.size,
          backend.members.size,
          0,
        ]);
        expect([...held].sort()).toEqual(routed);
        expect([repairs.size, fib.inherited]).toEqual([0, 0]);
      }
      for (const id of PREFIX_IDS) route(id, 0);
      await settle();
      for (const set of [...sets.keys()]) expect(release(set)).toBe(true);
      await settle();
      expect([backend.groups.size, backend.members.size, held.size, clock.timers.size]).toEqual([0, 0, 0, 0]);
      errors += fib.counters().errors;
    });
    expect(errors).toBeGreaterThan(0);
  },
);

const over = (...links) => ({
  active: links.slice(0, 1).map(memberOn),
  backups: links.slice(1).map(memberOn),
});

/** The earlier run sent prefixes 1, 3 and 5 over link 1, and 2 over link 2. */
async function restarted() {
  const earlier = world(new Random(1));
  earlier.want(1, over(1), [1, 3, 5]);
  earlier.want(2, over(2), [2]);
  await earlier.settle();
  await earlier.fib.stop(true);
  const later = world(new Random(1), earlier.backend);
  const links = async () => {
    await later.settle();
    return [1, 3, 5, 2, 7].map((id) => later.backend.installed(id)?.[0][0] ?? "-").join("");
  };
  return { ...later, links };
}

test("inherited routes wait for resume, and unwanted ones for the sweep", async () => {
  const { fib, want, links } = await restarted();
  want(1, over(3), [1, 7]);
  want(2, over(), [2]);
  expect([await links(), fib.inherited]).toEqual(["11123", 4]);
  fib.resume();
  expect([await links(), fib.inherited]).toEqual(["31123", 3]);
  fib.sweepInherited();
  expect([await links(), fib.inherited]).toEqual(["3---3", 0]);
  expect(fib.counters()).toMatchObject({ groups: 1, members: 1 });
});

test("a set takes over an inherited group that forwards alike, and can be released from it", async () => {
  const { fib, want, links, route, release } = await restarted();
  want(3, over(1, 4), [1, 3, 7]);
  await links();
  fib.resume();
  // Only the new prefix is written: on the set's first group, and again on the inherited one.
  expect([await links(), fib.inherited, fib.counters().routeWrites]).toEqual(["11121", 2, 2]);
  for (const id of [1, 3, 7]) route(id, 0);
  await links();
  expect([release(3), await links()]).toEqual([true, "--12-"]);
});

test("inherited routes that go with their link are written without waiting", async () => {
  const { fib, backend, want, links, held } = await restarted();
  want(1, over(3), [1]);
  await links();
  backend.setLink(1, false);
  expect([await links(), fib.inherited, [...held].sort()]).toEqual(["3--2-", 1, [1, 2]]);
});
