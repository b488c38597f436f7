import { expect } from "vitest";
import { MemoryBackend } from "../../src/fib/memory-backend.js";
import { RouteAction, RouteBatch } from "../../src/fib/route-batch.js";

const REFUSAL = { reason: "other", message: "no memory" };

/** The memory back end with a kernel's bad days: it refuses, answers late, and loses links. */
export class UnrulyBackend extends MemoryBackend {
  refusing = false;
  down = new Set();
  /** What has happened and is not yet reported. */
  news = [];
  /** Batches not yet carried out, and answers not yet given. */
  batches = [];
  answers = [];

  constructor(prefixes, random) {
    super(prefixes);
    this.random = random;
  }

  refusal() {
    return this.refusing && this.random.below(3) === 0 ? REFUSAL : undefined;
  }

  addMember(id, family, firstHop) {
    expect(this.members.has(id) || this.groups.has(id)).toBe(false);
    if (this.down.has(firstHop.interfaceIndex)) return { reason: "link-down", message: "down" };
    return this.refusal() ?? super.addMember(id, family, firstHop);
  }

  addGroup(id, entries) {
    expect(this.members.has(id) || this.groups.has(id)).toBe(false);
    return this.refusal() ?? super.addGroup(id, entries);
  }

  replaceGroup(id, entries) {
    return this.refusal() ?? super.replaceGroup(id, entries);
  }

  deleteNexthop(id) {
    return this.refusal() ?? super.deleteNexthop(id);
  }

  writeRoutes(batch) {
    return new Promise((answer) => this.batches.push({ batch, answer }));
  }

  async carryOutBatch() {
    if (this.batches.length === 0) return;
    const { batch, answer } = this.batches.shift();
    const refusals = this.refusal()
      ? Array.from({ length: batch.count }, (_, index) => ({ ...REFUSAL, index }))
      : await super.writeRoutes(batch);
    this.answers.push(() => answer(refusals));
  }

  watch(disturbances) {
    this.disturbances = disturbances;
  }

  urgently(action) {
    this.deliverNews();
    action();
  }

  deliverNews() {
    for (const report of this.news.splice(0)) report(this.disturbances);
  }

  setLink(index, up) {
    if (up) this.down.delete(index);
    else this.down.add(index);
    for (const [id, hop] of this.members) if (this.down.has(hop.interfaceIndex)) super.deleteNexthop(id);
    this.news.push((to) => to.link(index));
  }

  loseNexthop() {
    const id = this.random.pick([...this.members.keys(), ...this.groups.keys()]);
    if (id === undefined) return;
    super.deleteNexthop(id);
    this.news.push((to) => to.nexthop(id));
  }

  loseRoute(id, prefix) {
    this.routes.set(id, 0);
    this.news.push((to) => to.route(prefix));
  }

  overflow() {
    this.news = [(to) => to.anything()];
  }

  /** The daemon dies. Gives what the next one reads; `prefixes` has each prefix by its id. */
  kill(prefixes) {
    for (const waiting of [this.news, this.batches, this.answers]) waiting.length = 0;
    const routes = RouteBatch.withRoomFor(prefixes.size);
    for (const [id, { family, bytes, length }] of prefixes) {
      const [group] = [...this.groups].find(([, { serial }]) => serial === this.routes.get(id)) ?? [];
      if (group) routes.bytes.set(bytes, routes.push(RouteAction.add, 0, family, length, group));
    }
    const groups = new Map([...this.groups].map(([id, { entries }]) => [id, entries]));
    return { members: new Map(this.members), groups, routes: [routes, routes] };
  }

  /** The first hops in the group of a prefix's route, as `interface*weight`. */
  installed(id) {
    const group = [...this.groups.values()].find(({ serial }) => serial === this.routes.get(id));
    return group?.entries.map(({ id, weight }) => `${this.members.get(id).interfaceIndex}*${weight}`);
  }
}
