import { expect, test } from "vitest";
import { UserError } from "../../src/base/errors.js";
import { GraphView } from "../../src/igp/graph-view.js";
import type { Topology } from "../../src/igp/topology.js";
import { parseTopology } from "../../src/igp/topology.js";
import { FUZZ_TIMEOUT, fuzz, mutate } from "../support/fuzz.js";
import { SAMPLES } from "./samples.js";

test.each(Object.keys(SAMPLES))(
  "a damaged .%s file is refused with its place, or can be routed on",
  async (format) => {
    let accepted = 0;
    await fuzz(1000, (random) => {
      const name = random.pick([`f.${format}`, "f"]);
      let topology: Topology;
      try {
        topology = parseTopology(mutate(random, SAMPLES[format]).toString(), name);
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        expect(error.message).toMatch(/^f(\.\w+)?:\d+:/);
        expect(error.message.replaceAll("\n", "")).not.toMatch(/\p{Cc}/u);
        return;
      }
      accepted++;
      const view = new GraphView(topology, undefined, { self: topology.nodes[0].id });
      for (const { id } of topology.nodes)
        expect(view.resolveRouter(id)?.cost ?? 0).toBeGreaterThanOrEqual(0);
    });
    expect(accepted).toBeGreaterThan(0);
  },
  FUZZ_TIMEOUT,
);
