import { ErrorCode } from "../wire/bgp/notification.js";
import type { Notification } from "../wire/bgp/types.js";

export function notification(code: number, subcode: number, data: ArrayLike<number> = []): Notification {
  return { code, subcode, data: Uint8Array.from(data) };
}

export function cease(subcode: number): Notification {
  return notification(ErrorCode.cease, subcode);
}
