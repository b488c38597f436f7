/** Keeps the page current: a refresh for each batch of repairs, and at a slow beat for all else. */

import type { Explanation, Supposition, WhatIfReport } from "../analysis/answers.js";
import type { PageState } from "../control/page-api.js";
import type { Refusal } from "../control/protocol.js";
import { explanationPanel, whatIfPanel } from "./answers.js";
import { byId, fill, note } from "./dom.js";
import { showRepairs, showState } from "./lists.js";
import { NetworkMap, type Overlay } from "./map.js";

const REFRESH_MS = 2000;
const PATIENCE_MS = 15_000;
const HINT =
  "Look up a prefix to see why it leaves where it does, or click a link or a router to see what its failure would do.";

type Question = () => Promise<{ panel: HTMLElement[]; overlay: Overlay }>;

const map = new NetworkMap(byId("map"), (failure) => (failure ? suppose(failure) : ask(undefined)));
let question: Question | undefined;
let repairs: EventSource | undefined;
let refreshing = false;
let outdated = false;

async function get<Answer>(name: string, query: object = {}): Promise<Answer> {
  const response = await fetch(`api/${name}?${new URLSearchParams(Object.entries(query))}`, {
    signal: AbortSignal.timeout(PATIENCE_MS),
  });
  if (!response.ok) throw new Error(((await response.json()) as Refusal).error.message);
  return response.json();
}

function suppose(failure: Supposition): void {
  byId("ask-card").scrollIntoView({ block: "nearest" });
  ask(async () => {
    const report = await get<WhatIfReport>("what-if", failure);
    return { panel: whatIfPanel(report), overlay: { failure, moves: report.moves } };
  });
}

function lookUp(prefix: string): void {
  ask(async () => {
    const found = await get<Explanation>("explain", { prefix });
    const exits = found.exits.map(
      (exit) => [exit, found.paths.find(({ gateway }) => gateway === exit)?.router ?? null] as const,
    );
    return { panel: explanationPanel(found), overlay: { exits } };
  });
}

function ask(next: Question | undefined): void {
  question = next;
  byId("clear").hidden = next === undefined;
  void answer();
}

/** The question is asked again with each refresh, so its answer follows the network. */
async function answer(): Promise<void> {
  const asked = question;
  const plain = (text: string, tone?: string) => ({ panel: [note(text, tone)], overlay: {} });
  const { panel, overlay } =
    (await asked?.().catch((error: Error) => plain(error.message, "bad"))) ?? plain(HINT);
  if (asked !== question) return;
  fill("answer", ...panel);
  map.show(overlay);
}

function showConnection(word: string, tone: string): void {
  fill("connection", word);
  byId("connection").className = `pill ${tone}`;
}

async function refresh(): Promise<void> {
  outdated = refreshing;
  if (refreshing) return;
  refreshing = true;
  try {
    const state = await get<PageState>("state").catch(() => undefined);
    if (!state) return showConnection("no answer from the daemon", "bad");
    showState(state, suppose);
    map.update(state.map, state.prefixes);
    fill(
      "map-note",
      state.map.star
        ? `${state.map.star}, so these are the gateways.`
        : "Each gateway's share of the prefixes",
    );
    fill("routers", ...state.map.nodes.map(({ id }) => new Option("", id)));
    if (repairs?.readyState === EventSource.OPEN) showConnection("live", "good");
    else showConnection("not following repairs", "muted");
    await answer();
  } finally {
    refreshing = false;
    if (outdated) void refresh();
  }
}

/** A tab that nobody sees costs the daemon nothing, and gives up its place among the watchers. */
function beat(): void {
  if (document.hidden) {
    repairs?.close();
    return;
  }
  if (repairs === undefined || repairs.readyState === EventSource.CLOSED) {
    repairs = new EventSource("api/repairs");
    repairs.addEventListener("message", ({ data }) => {
      showRepairs(JSON.parse(data));
      void refresh();
    });
  }
  void refresh();
}

byId("lookup").addEventListener("submit", (event) => {
  event.preventDefault();
  lookUp(byId<HTMLInputElement>("prefix").value);
});
byId("find").addEventListener("change", () => map.pick(byId<HTMLInputElement>("find").value));
byId("fit").addEventListener("click", () => map.fit());
byId("clear").addEventListener("click", () => ask(undefined));
document.addEventListener("keydown", ({ key }) => key === "Escape" && ask(undefined));
document.addEventListener("visibilitychange", beat);
setInterval(beat, REFRESH_MS);
beat();
