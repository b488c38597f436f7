/** The contests in the arena. Each gives its measures, whose names end in their units. */

import { setTimeout as delay } from "node:timers/promises";
import type { Family } from "../dist/base/address.js";
import type { Measures } from "./arena.js";
import { Arena } from "./arena.js";
import type { Contender } from "./contenders.js";
import { quantile } from "./results.js";
import { kernelRoutes, peakMebibytes, untilIdle } from "./usage.js";

const FLIP_PAUSE_MS = 40;
const PROBE_PREFIXES = 2000;
const FLIPS_PER_PHASE = 100;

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
  return Arena.run(undefined, { kind: "race", family: "ipv4", prefixes, peers: 4 }, async (arena) => ({
    load_s: (await arena.floor()) / 1000,
  }));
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

/** A gateway's cost goes up and down again and again, while the router is busy with something else. */
export function underLoad(contender: Contender, prefixes: number): Promise<Measures> {
  return Arena.run(contender, { kind: "race", family: "ipv4", prefixes, peers: 4 }, async (arena) => {
    const measures: Measures = {};
    let flips = 0;
    const flipWhile = async (name: string, work: Promise<unknown>): Promise<void> => {
      const times: number[] = [];
      let busy = true;
      void work.then(() => {
        busy = false;
      });
      while (busy && times.length < FLIPS_PER_PHASE * 10) {
        times.push(await arena.changeCost(0, ++flips % 2 ? 45 : 10));
        await delay(FLIP_PAUSE_MS);
      }
      Object.assign(measures, {
        [`${name}_p50_ms`]: quantile(times, 0.5),
        [`${name}_p99_ms`]: quantile(times, 0.99),
        [`${name}_events`]: times.length,
      });
      await work;
      await untilIdle(arena.processes);
    };
    const loaded = async (): Promise<void> => {
      while (kernelRoutes(arena.router) < prefixes + PROBE_PREFIXES) await delay(1000);
    };

    await arena.prepare(PROBE_PREFIXES, prefixes);
    await arena.send();
    await arena.prepare(prefixes, 0, true);
    await arena.send();
    await flipWhile("load", loaded());
    await flipWhile("export", arena.exportTable(prefixes + PROBE_PREFIXES));
    await arena.loseSession(1);
    await flipWhile("review", delay(FLIPS_PER_PHASE * FLIP_PAUSE_MS));
    return measures;
  });
}
