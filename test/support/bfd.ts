/** What a peer with 100 ms × 3 sends. */
export function bfdPacket(changes = {}) {
  return {
    state: "up",
    diagnostic: 0,
    poll: false,
    final: false,
    demand: false,
    multiplier: 3,
    myDiscriminator: 2,
    yourDiscriminator: 1,
    desiredTxMicroseconds: 100_000,
    requiredRxMicroseconds: 100_000,
    ...changes,
  };
}

export function linux() {
  return process.platform === "linux" ? undefined : "run on Linux";
}
