/** Two machines that dial each other at once. Connection n is the one that side n opened. */

import { once } from "node:events";
import { createServer } from "node:net";
import { expect, it, onTestFinished } from "vitest";
import { idleMachine, step } from "../../src/session/fsm.js";
import { encodeKeepalive } from "../../src/wire/bgp/message.js";
import { encodeOpen } from "../../src/wire/bgp/open.js";
import { FakeClock } from "../support/clock.js";
import { neighborSettings, peerOpen, ScriptedPeer } from "../support/peer.js";
import { startSpeaker } from "../support/speaker.js";

function feed(world, side, event, wire) {
  const { machine, effects } = step(world.machines[side], { ...event, connection: world.ids[side][wire] }, 0);
  world.machines[side] = machine;
  for (const effect of effects) {
    if (effect.type === "dial" || effect.type === "adopt") {
      world.ids[side][effect.type === "dial" ? side : 1 - side] = effect.connection;
    }
    const queue = world.queues[1 - side][world.ids[side].indexOf(effect.connection)];
    if (effect.type === "send-open") queue.push({ type: "open", open: effect.open });
    if (effect.type === "send-keepalive") queue.push({ type: "keepalive" });
    if (effect.type === "session-down") world.flaps++;
    if (effect.type !== "close") continue;
    if (effect.notification) queue.push({ type: "notification", notification: effect.notification });
    queue.push({ type: "lost", detail: "closed" });
  }
}

/** Every state in which nothing is left in flight, over every order of delivery. */
function endings(world, seen = new Set()) {
  const key = JSON.stringify(world);
  if (seen.has(key)) return [];
  seen.add(key);
  const moves = [0, 1].flatMap((side) =>
    [0, 1].filter((wire) => world.queues[side][wire][0]).map((wire) => [side, wire]),
  );
  if (moves.length === 0) return [world];
  return moves.flatMap(([side, wire]) => {
    const next = structuredClone(world);
    feed(next, side, next.queues[side][wire].shift(), wire);
    return endings(next, seen);
  });
}

it.each([
  ["different router ids", 2],
  ["the same router id in different ASes", 1],
])("with %s, both sides keep the same one connection, in every order of events", (_, routerId) => {
  const sides = [{}, { localAs: 64501, remoteAs: 64500, routerId }];
  const world = {
    machines: sides.map((changes) => idleMachine(neighborSettings({ passive: false, ...changes }))),
    ids: [
      [0, 0],
      [0, 0],
    ],
    queues: [0, 1].map((side) => [0, 1].map((wire) => [{ type: wire === side ? "connected" : "accepted" }])),
    flaps: 0,
  };
  for (const side of [0, 1]) feed(world, side, { type: "start" }, side);
  const survivors = new Set();
  for (const { machines, ids, flaps } of endings(world)) {
    const kept = machines.map(({ connections }, side) =>
      connections.map(({ id, state }) => `${ids[side].indexOf(id)} ${state}`),
    );
    expect([kept[0], flaps]).toEqual([kept[1], 0]);
    survivors.add(kept[0].join());
  }
  expect([...survivors].sort()).toEqual(["0 established", "1 established"]);
});

it("takes a connection that comes just after its own for a collision, and a later one for a restart", async () => {
  const gracefulRestart = { seconds: 120, restarting: false, forwardingKept: true };
  const greeting = Buffer.concat([encodeOpen(peerOpen({ gracefulRestart })), encodeKeepalive()]);
  const server = createServer((socket) =>
    socket
      .on("error", () => socket.destroy())
      .resume()
      .write(greeting),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const clock = new FakeClock();
  const neighbor = { passive: false, port: server.address().port, gracefulRestart };
  const { seen, port, join } = await startSpeaker([neighbor], { clock });
  await expect.poll(() => seen.sessions).toHaveLength(1);

  const crossed = new ScriptedPeer(port);
  crossed.send(greeting);
  await crossed.closed;
  expect(seen.ends).toEqual([]);

  clock.advance(1000);
  await join({ gracefulRestart });
  expect(seen.ends).toMatchObject([{ detail: "the peer opened a new connection" }]);
});
