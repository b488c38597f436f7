/** The lines of the `stream` feed, and the topology that they add up to. docs/igp.md has the format. */

import { z } from "zod";
import { UserError } from "../../base/errors.js";
import { printable } from "../../base/printable.js";
import { parseDocument } from "../../config/document.js";
import { quote } from "../../config/faults.js";
import { endsOf } from "../risks.js";
import type { Topology, TopologyLink, TopologyNode } from "../topology.js";
import { linkSchema, MAX_LINKS, MAX_NODES, nodeSchema } from "../topology.js";

const ends = linkSchema.pick({ from: true, to: true });
const name = { id: nodeSchema.shape.id.optional() };

const eventSchema = z.discriminatedUnion("type", [
  z.strictObject({ type: z.literal("begin") }),
  z.strictObject({ type: z.literal("commit") }),
  z.strictObject({ type: z.literal("self"), id: nodeSchema.shape.id }),
  nodeSchema.extend({ type: z.literal("node") }),
  z.strictObject({ type: z.literal("node_down"), id: nodeSchema.shape.id }),
  linkSchema.extend({ type: z.literal("link"), ...name }),
  ends.extend({ type: z.literal("link_down"), ...name }),
]);

/** What one connection has said. It starts empty, and inside a transaction. */
export class StreamState {
  private self: string | undefined;
  private readonly nodes = new Map<string, TopologyNode>();
  private readonly links = new Map<string, TopologyLink>();
  private inTransaction = true;

  /** Gives the topology if the line completes one. Throws a `UserError` for a bad line. */
  take(line: string): Topology | undefined {
    const event = parseDocument(line, "line", eventSchema);
    const linkKey = (link: { from: string; to: string; id?: string }): string =>
      `${endsOf(link)} ${link.id ?? ""}`;
    if (event.type === "begin" || event.type === "commit") this.inTransaction = event.type === "begin";
    else if (event.type === "self") this.self = event.id;
    else if (event.type === "node") this.nodes.set(event.id, event);
    else if (event.type === "link_down") this.links.delete(linkKey(event));
    else if (event.type === "node_down") this.dropNode(event.id);
    else if (event.from === event.to) throw refusal(`a link cannot join ${quote(event.from)} to itself`);
    else this.links.set(linkKey(event), { ...event, reverseCost: event.reverse_cost ?? event.cost });

    if (this.nodes.size > MAX_NODES || this.links.size > MAX_LINKS) {
      throw refusal(`the limit is ${MAX_NODES} nodes and ${MAX_LINKS} links`);
    }
    return this.inTransaction ? undefined : this.topology();
  }

  private dropNode(id: string): void {
    this.nodes.delete(id);
    for (const [key, { from, to }] of this.links) if (from === id || to === id) this.links.delete(key);
  }

  private topology(): Topology {
    const { self, nodes } = this;
    const links = [...this.links.values()];
    if (self === undefined) throw refusal('no "self" line has said which node is this router');
    const unknown = [self, ...links.flatMap(({ from, to }) => [from, to])].find((id) => !nodes.has(id));
    if (unknown !== undefined) throw refusal(`no node has the id ${quote(unknown)}`);
    return { self, nodes: [...nodes.values()], links };
  }
}

function refusal(message: string): UserError {
  return new UserError("config-invalid", printable(message));
}
