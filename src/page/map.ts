/** The map. Routers keep their places between refreshes, and what has left the graph stays a while, as down. */

import type Cytoscape from "cytoscape";
import type { Supposition, WhatIfReport } from "../analysis/answers.js";
import { printable } from "../base/printable.js";
import { grouped } from "../cli/format.js";
import type { Drawing, DrawnLink, DrawnNode } from "../control/drawing.js";
import { arrange } from "./arrange.js";
import { percent } from "./dom.js";
import { mapStyle } from "./map-style.js";

declare const cytoscape: typeof Cytoscape;

const DOWN_SHOWN_MS = 600_000;
/** With more nodes in sight, only those that matter have a label. */
const CROWD = 60;
const LABELLED_IN_CROWD = 10;
const MAX_ARROWS = 8;
const MAX_NAME = 32;
const PADDING = 55;

/** What an answer adds to the map. */
export interface Overlay {
  readonly failure?: Supposition;
  readonly moves?: WhatIfReport["moves"];
  /** Gateways, each with its router. */
  readonly exits?: readonly (readonly [gateway: string, router: string | null])[];
}

type Seen<T> = T & { seen: number };

export class NetworkMap {
  private readonly graph: Cytoscape.Core;
  private readonly nodes = new Map<string, Seen<DrawnNode>>();
  private readonly links = new Map<string, Seen<DrawnLink>>();
  private updated = 0;
  private drawn = "";
  private total = 0;
  private overlay: Overlay = {};
  private repaint: number | undefined;

  constructor(
    container: HTMLElement,
    private readonly onPick: (failure: Supposition | null) => void,
  ) {
    this.graph = cytoscape({
      container,
      style: mapStyle(),
      autounselectify: true,
      boxSelectionEnabled: false,
      minZoom: 0.02,
      maxZoom: 8,
    });
    this.graph.on("tap", ({ target }) => onPick(target.data("failure") ?? null));
    this.graph.on("mouseover mouseout", "node, edge", ({ target, type }) => {
      container.style.cursor = type === "mouseover" ? "pointer" : "";
      target.toggleClass("pointed", type === "mouseover");
      target.data("label", target.data(type === "mouseover" ? "title" : "caption"));
    });
    this.graph.on("viewport", () => {
      clearTimeout(this.repaint);
      this.repaint = window.setTimeout(() => this.paint(), 120);
    });
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.graph.style(mapStyle()));
    window.addEventListener("resize", () => this.fit());
  }

  update(drawing: Drawing, total: number): void {
    this.updated = performance.now();
    const known = this.nodes.size;
    const added = drawing.nodes.filter(({ id }) => !this.nodes.has(id));
    for (const { id } of added) this.graph.add({ data: { id: nodeId(id), ...UNPAINTED } });
    const fresh = drawing.links.filter(({ id }) => !this.links.has(id));
    this.graph.add(
      fresh.map(({ id, from, to }) => ({
        data: { id: linkId(id), source: nodeId(from), target: nodeId(to), ...UNPAINTED },
      })),
    );
    for (const node of drawing.nodes) this.nodes.set(node.id, { ...node, seen: this.updated });
    for (const link of drawing.links) this.links.set(link.id, { ...link, seen: this.updated });
    const expired = this.expire(this.links, linkId) + this.expire(this.nodes, nodeId);

    if (added.length > known / 10) this.layOut(drawing.star !== null);
    else for (const { id } of added) this.placeByNeighbors(id);
    const drawn = JSON.stringify([drawing, total]);
    if (drawn === this.drawn && expired === 0) return;
    [this.drawn, this.total] = [drawn, total];
    this.paint();
  }

  show(overlay: Overlay): void {
    if (JSON.stringify(overlay) === JSON.stringify(this.overlay)) return;
    this.overlay = overlay;
    this.paint();
  }

  /** As a click on that router. */
  pick(name: string): void {
    const node = this.nodes.get(name);
    if (!node) return;
    if (this.nodes.size > CROWD) this.graph.center(this.graph.$id(nodeId(name)));
    this.onPick(node.failure);
  }

  /** By the nodes' centers, since their sizes follow the zoom. */
  fit(): void {
    const { graph } = this;
    if (graph.nodes().empty()) return;
    graph.resize();
    const { x, y, width, height } = this.extent();
    const zoom = Math.min(
      (graph.width() - 3 * PADDING) / width,
      (graph.height() - 2.5 * PADDING) / height,
      3,
    );
    graph.viewport({
      zoom,
      pan: { x: graph.width() / 2 - x * zoom, y: graph.height() / 2 - y * zoom - PADDING / 5 },
    });
  }

  private extent(): { x: number; y: number; width: number; height: number } {
    const [[left, right], [top, bottom]] = (["x", "y"] as const).map((axis) => {
      const values = this.graph.nodes().map((node) => node.position(axis));
      return [Math.min(...values), Math.max(...values)];
    });
    return {
      x: (left + right) / 2,
      y: (top + bottom) / 2,
      width: right - left || 1,
      height: bottom - top || 1,
    };
  }

  private expire(items: Map<string, { seen: number }>, idOf: (id: string) => string): number {
    const old = [...items].filter(([, { seen }]) => this.updated - seen > DOWN_SHOWN_MS);
    for (const [id] of old) {
      items.delete(id);
      this.graph.$id(idOf(id)).remove();
    }
    return old.length;
  }

  private layOut(isStar: boolean): void {
    const { graph } = this;
    graph.remove(".move");
    if (isStar) graph.layout({ name: "concentric", minNodeSpacing: 80, fit: false }).run();
    else {
      const names = [...this.nodes.keys()];
      const places = arrange(names, [...this.links.values()]);
      graph.batch(() => names.map((name, index) => graph.$id(nodeId(name)).position(places[index])));
    }
    // Stretched towards the shape of the panel.
    const { width, height } = this.extent();
    const stretch = Math.min(1.8, Math.max(1, graph.width() / graph.height() / (width / height)));
    graph.nodes().positions((node) => ({ x: node.position("x") * stretch, y: node.position("y") }));
    this.fit();
  }

  private placeByNeighbors(name: string): void {
    const node = this.graph.$id(nodeId(name));
    const around = node
      .neighborhood()
      .nodes()
      .map((each) => each.position());
    const mean = (axis: "x" | "y"): number => around.reduce((sum, at) => sum + at[axis] / around.length, 0);
    const angle = 2 * Math.PI * Math.random();
    node.position({ x: mean("x") + 50 * Math.cos(angle), y: mean("y") + 50 * Math.sin(angle) });
  }

  /** Sizes are in pixels of the screen, so zooming spreads the routers and makes room for their names. */
  private paint(): void {
    const { graph, total } = this;
    const { failure, moves = [], exits = [] } = this.overlay;
    const pixel = 1 / graph.zoom();
    const { x1, x2, y1, y2 } = graph.extent();
    const inSight = graph.nodes().filter((node) => {
      const { x, y } = node.position();
      return x > x1 && x < x2 && y > y1 && y < y2;
    });
    const crowded = inSight.length > CROWD;
    const share = (prefixes: number): number => Math.sqrt(Math.max(0, prefixes) / (total || 1));
    const look = (size: number, title: string, labelled: boolean) => {
      const caption = labelled ? title : "";
      return { size: size * pixel, font: 12 * pixel, outline: 2.5 * pixel, title, caption, label: caption };
    };
    const isSupposed = (each: Supposition | null): boolean =>
      JSON.stringify(each) === JSON.stringify(failure);

    const gains = new Map<string | undefined, number>();
    const arrows = new Map<string, { from: string; to: string; prefixes: number }>();
    for (const { prefixes, ...move } of moves) {
      const [from, to] = [this.nodeOf(move.from, move.from_router), this.nodeOf(move.to, move.to_router)];
      gains.set(from, (gains.get(from) ?? 0) - prefixes).set(to, (gains.get(to) ?? 0) + prefixes);
      if (from === undefined || to === undefined || from === to) continue;
      const key = JSON.stringify([from, to]);
      arrows.set(key, { from, to, prefixes: prefixes + (arrows.get(key)?.prefixes ?? 0) });
    }
    const exitNodes = new Set(exits.map(([gateway, router]) => this.nodeOf(gateway, router)));
    const biggest = [...this.nodes.values()]
      .sort((a, b) => b.prefixes - a.prefixes)
      .slice(0, LABELLED_IN_CROWD);

    graph.batch(() => {
      for (const node of this.nodes.values()) {
        const isGone = node.seen < this.updated;
        const isDown = isGone || isSupposed(node.failure);
        const now = isGone ? 0 : node.prefixes;
        const then = now + (gains.get(node.id) ?? 0);
        const lines = [printable(node.id.length > MAX_NAME ? `${node.id.slice(0, MAX_NAME)}…` : node.id)];
        if (then !== now) lines.push(`${percent(now, total)} → ${percent(then, total)}`);
        else if (node.kind === "gateway" || now > 0) lines.push(percent(now, total));
        const matters =
          node.kind === "self" || isDown || exitNodes.has(node.id) || (now > 0 && biggest.includes(node));
        const size =
          (node.kind === "self" ? 22 : crowded && !isDown ? 7 : 14) + (crowded ? 40 : 52) * share(then);
        graph
          .$id(nodeId(node.id))
          .data({
            ...look(size, lines.join("\n"), matters || !crowded),
            failure: isGone ? null : node.failure,
          })
          .classes([node.kind, isDown ? "down" : "", exitNodes.has(node.id) ? "exit" : ""].join(" "));
      }
      for (const link of this.links.values()) {
        const isGone = link.seen < this.updated;
        const isDown = isGone || isSupposed(link.failure);
        // A what-if says where prefixes would leave, not which links they would cross.
        const load = isGone || failure ? 0 : link.prefixes;
        const size = isDown ? 3 : (crowded ? 1 : 2) + 9 * share(load);
        graph
          .$id(linkId(link.id))
          .data({
            ...look(size, printable(link.label), this.nodes.size <= CROWD),
            failure: isGone ? null : link.failure,
          })
          .classes(
            [isDown ? "down" : "", load > 0 ? "used" : "", this.nodes.size > CROWD ? "faint" : ""].join(" "),
          );
      }
      graph.remove(".move");
      for (const { from, to, prefixes } of [...arrows.values()].slice(0, MAX_ARROWS)) {
        const ends = { source: nodeId(from), target: nodeId(to), bend: -55 * pixel };
        graph.add({
          classes: "move",
          data: { ...ends, ...look(2 + 7 * share(prefixes), grouped(prefixes), true) },
        });
      }
    });
  }

  /** Multipath joins gateways with a space, and the first stands for them. */
  private nodeOf(gateways: string | null, router: string | null): string | undefined {
    return [router, gateways?.split(" ")[0]].find((id): id is string => this.nodes.has(id ?? ""));
  }
}

const UNPAINTED = { size: 10, font: 10, outline: 0, label: "" };

// Names are any text, so they are only ever looked up, and never put in a selector.
const nodeId = (name: string): string => `node ${name}`;
const linkId = (id: string): string => `link ${id}`;
