/** Cuts a TCP stream into BGP messages. UPDATEs that follow each other stay in one piece. */
import {
  checkHeader,
  HEADER_BYTES,
  MAX_MESSAGE_BYTES,
  MessageType,
  messageType,
} from "../wire/bgp/message.js";
import { BgpError } from "../wire/bgp/notification.js";

export interface Frame {
  readonly type: number;
  /** No other frame shares their ArrayBuffer, so it can move to another thread. */
  readonly bytes: Uint8Array;
  readonly messages: number;
}

export interface Framed {
  readonly frames: Frame[];
  /** A bad header after those frames. The stream cannot be read any further. */
  readonly error?: BgpError;
}

export class Framer {
  maxMessageBytes = MAX_MESSAGE_BYTES;
  /** The start of a message whose end has not arrived. */
  private partial = new Uint8Array(0);

  push(chunk: Uint8Array): Framed {
    const bytes = new Uint8Array(this.partial.length + chunk.length);
    bytes.set(this.partial);
    bytes.set(chunk, this.partial.length);

    const spans: { type: number; start: number; end: number; messages: number }[] = [];
    let offset = 0;
    let error: BgpError | undefined;
    try {
      while (bytes.length - offset >= HEADER_BYTES) {
        const end = offset + checkHeader(bytes, offset, this.maxMessageBytes);
        if (end > bytes.length) break;
        const type = messageType(bytes, offset);
        const last = spans.at(-1);
        if (type === MessageType.update && last?.type === type) {
          last.end = end;
          last.messages++;
        } else spans.push({ type, start: offset, end, messages: 1 });
        offset = end;
      }
    } catch (thrown) {
      if (!(thrown instanceof BgpError)) throw thrown;
      error = thrown;
    }
    this.partial = bytes.slice(offset);

    // During a table load a read is one run of UPDATEs, which needs no second copy. A frame that is the
    // lesser part of the buffer is copied, or it would hold more memory than the input budget is told of.
    const frames = spans.map(({ type, start, end, messages }) => ({
      type,
      messages,
      bytes: 2 * (end - start) > bytes.length ? bytes.subarray(start, end) : bytes.slice(start, end),
    }));
    return { frames, error };
  }
}
