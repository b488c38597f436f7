/** The library, which docs/library.md describes. A name that is added here can never be removed. */

export { type BgpMessage, type CodecOptions, decodeBgp, encodeBgp } from "./library/codec.js";
export { type MrtEvent, readMrt } from "./library/mrt.js";
export { type BgpPath, type GatewaySet, type IgpMap, type NetworkEvent, Optic } from "./library/optic.js";
export { BgpError } from "./wire/bgp/notification.js";
export type { PathAttributes } from "./wire/bgp/types.js";
