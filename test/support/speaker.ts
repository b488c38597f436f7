/** A speaker on loopback that keeps what it reports. */

import { expect, onTestFinished } from "vitest";
import { TcpSpeaker } from "../../src/session/tcp-speaker.js";
import { encodeKeepalive } from "../../src/wire/bgp/message.js";
import { encodeOpen } from "../../src/wire/bgp/open.js";
import { neighborSettings, peerOpen, ScriptedPeer } from "./peer.js";

export async function startSpeaker(neighbors, { Kind = TcpSpeaker, clock, addresses = ["127.0.0.1"] } = {}) {
  const seen = { sessions: [], updates: [], refreshes: [], ends: [], logs: [] };
  const note = (fields, message) => seen.logs.push({ ...fields, message });
  const speaker = new Kind(
    {
      established: (session) => seen.sessions.push(session),
      updates(session, messages) {
        seen.updates.push(messages);
        speaker.consumed(session, messages.length);
      },
      refreshRequested: (_, family) => seen.refreshes.push(family),
      drained() {},
      closed: (_, end) => seen.ends.push(end),
    },
    { debug: note, info: note, warn: note, error: note },
    clock,
  );
  onTestFinished(() => speaker.stop());
  const port = await speaker.listen(0, addresses);
  function configure(...list) {
    speaker.configure(list.map((changes) => neighborSettings(changes)));
    return speaker.status();
  }
  /** Establishes a session with a scripted peer. */
  async function join(changes = {}, from = undefined) {
    const before = seen.sessions.length;
    const peer = new ScriptedPeer(port, from);
    peer.send(encodeOpen(peerOpen(changes)), encodeKeepalive());
    await expect
      .poll(() => seen.sessions.length > before && peer.frames.length > 0, { interval: 5 })
      .toBe(true);
    return { peer, session: seen.sessions.at(-1) };
  }
  await configure(...neighbors);
  return { speaker, seen, port, configure, join };
}
