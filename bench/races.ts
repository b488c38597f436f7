/** The contests in the arena. Each gives its measures, whose names end in their units. */

import { setTimeout as delay } from "node:timers/promises";
import type { Family } from "../dist/base/address.js";
import type { Measures } from "./arena.js";
import { Arena } from "./arena.js";
import type { Contender } from "./contenders.js";
import { percentiles } from "./results.js";
import { peakMebibytes, untilIdle } from "./usage.js";
import { meanwhile } from "./waiting.js";

const EVENT_PAUSE_MS = 20;
const PROBE_PREFIXES = 2000;
const REVIEW_PHASE_MS = 8000;

/** Each event comes when the router is idle. */
function inTurn(arena: Arena): <T>(event: () => Promise<T>) => Promise<T> {
  return async (event) => {
    await untilIdle(arena.processes);
    return event();
  };
}

export function race(contender: Contender, prefixes: number, family: Family = "ipv4"): Promise<Measures> {
  return Arena.run(contender, { kind: "race", family, prefixes, peers: 4 }, async (arena) => {
    const next = inTurn(arena);
    const load = await arena.load();
    const cost_change_ms = await next(() => arena.changeCost(0, 35));
    const gateway_loss_ms = await next(() => arena.loseGateway(1));
    const link = await next(() => arena.loseLink(2));
    const session_loss_ms = await next(() => arena.loseSession(0));
    const peak_mib = await next(async () => peakMebibytes(arena.processes));
    const events = {
      cost_change_ms,
      gateway_loss_ms,
      link_down_ms: link.total,
      link_down_in_kernel_ms: link.kernel,
      session_loss_ms,
    };
    return {
      ...load,
      peak_mib,
      ...events,
      ...(family === "ipv4" && { export_s: (await arena.exportTable()) / 1000 }),
    };
  });
}

export function netlinkFloor(prefixes: number): Promise<Measures> {
  return Arena.run(undefined, { kind: "race", family: "ipv4", prefixes, peers: 4 }, async (arena) => {
    const { total, longest } = await arena.floor();
    return { load_s: total / 1000, longest_batch_in_kernel_ms: longest };
  });
}

export function manySets(contender: Contender, prefixes: number, spread: number): Promise<Measures> {
  return Arena.run(
    contender,
    { kind: "model", family: "ipv4", prefixes, peers: 100, spread },
    async (arena) => {
      const next = inTurn(arena);
      const load = await arena.load();
      const cost_change_ms = await next(() => arena.changeCost(0, 2000));
      const gateway_loss_ms = await next(() => arena.loseGateway(1));
      const session_loss_ms = await next(() => arena.loseSession(2));
      return {
        ...load,
        cost_change_ms,
        gateway_loss_ms,
        session_loss_ms,
        peak_mib: await next(async () => peakMebibytes(arena.processes)),
      };
    },
  );
}

export function manyPeers(contender: Contender, prefixes: number): Promise<Measures> {
  return Arena.run(contender, { kind: "disjoint", family: "ipv4", prefixes, peers: 100 }, async (arena) => {
    const load = await arena.load();
    return { ...load, updates_per_second: prefixes / load.load_s, peak_mib: peakMebibytes(arena.processes) };
  });
}

/** A gateway fails, returns, and has its cost raised and lowered, again and again, while the router is busy. */
export function underLoad(prefixes: number): Promise<Measures> {
  return Arena.run("opticd", { kind: "race", family: "ipv4", prefixes, peers: 4 }, async (arena) => {
    const measures: Measures = {};
    const disturb = async (name: string, work: Promise<unknown>): Promise<void> => {
      const times: number[] = [];
      await meanwhile(work, async () => {
        for (const cost of [Infinity, 10, 45, 10]) {
          times.push(await (cost < Infinity ? arena.changeCost(0, cost) : arena.loseGateway(0)));
          await delay(EVENT_PAUSE_MS);
        }
      });
      Object.assign(measures, percentiles(name, times), { [`${name}_events`]: times.length });
      await untilIdle(arena.processes);
    };
    await arena.loadProbes(PROBE_PREFIXES);
    await disturb("load", (await arena.startLoad()).done);
    await disturb("export", arena.exportTable(prefixes + PROBE_PREFIXES));
    await arena.loseSession(1);
    await disturb("review", delay(REVIEW_PHASE_MS));
    return measures;
  });
}

/**
 * Some sets hold nothing but the two gateways, so their prefixes must be decided and written one by one.
 * For opticd alone: a busy BIRD drops the kernel's news of the second loss, and waits for its next scan.
 */
export function doubleFailure(prefixes: number): Promise<Measures> {
  return Arena.run("opticd", { kind: "race", family: "ipv4", prefixes, peers: 4 }, async (arena) => {
    await arena.load();
    return { second_loss_ms: await arena.loseTwoGateways(0, 1) };
  });
}
