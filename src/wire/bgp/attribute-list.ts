/**
 * One received list of path attributes, checked against the attribute table and indexed in place.
 * A scan allocates nothing unless it meets an error, and is valid until the next one.
 */
import { valueEnd, valueStart } from "./attribute-header.js";
import {
  AttributeCode,
  type AttributeRule,
  attributeName,
  type ErrorAction,
  Flag,
  OPTIONAL_TRANSITIVE,
  ruleOf,
  type Sender,
} from "./attribute-table.js";
import { NO_BYTES } from "./bytes.js";
import { BgpError, ErrorCode, UpdateError } from "./notification.js";
import type { UpdateFault } from "./types.js";

export interface AttributeFault {
  readonly action: UpdateFault["action"];
  readonly reason: string;
  /** The subcode and data of the NOTIFICATION, should the fault end the BGP session after all. */
  readonly subcode: number;
  readonly data: Uint8Array;
}

const CODES = 256;
const UNSEEN = -2;
const DROPPED = -1;

export class AttributeList {
  bytes: Uint8Array = NO_BYTES;
  /** How many different codes came, dropped attributes included. */
  count = 0;
  /** The first `count` are those codes, ascending. */
  readonly codes = new Uint8Array(CODES);
  /** The first of the strongest (RFC 7606 3 h). */
  fault: AttributeFault | undefined;
  private readonly offsets = new Int32Array(CODES).fill(UNSEEN);

  constructor(readonly sender: Sender) {}

  /** Throws a BgpError where RFC 7606 resets the BGP session. */
  scan(bytes: Uint8Array, start: number, end: number, needsNextHop: boolean): void {
    for (let index = 0; index < this.count; index++) this.offsets[this.codes[index]] = UNSEEN;
    this.bytes = bytes;
    this.count = 0;
    this.fault = undefined;
    for (let at = start, next = start; at < end; at = next) {
      if (valueStart(bytes, at) > end || valueEnd(bytes, at) > end) {
        this.overrun(at, end);
        return;
      }
      next = valueEnd(bytes, at);
      const code = bytes[at + 1];
      if (this.offsets[code] !== UNSEEN) {
        // RFC 7606 3 g.
        const action = ruleOf(code)?.onError === "reset" ? "reset" : "discard-attribute";
        this.fail(action, `${attributeName(code)} comes twice`, UpdateError.malformedAttributeList);
        continue;
      }
      // RFC 4760 3: NEXT_HOP means nothing without prefixes of its own.
      const kept = (needsNextHop || code !== AttributeCode.nextHop) && this.accepts(at, next);
      this.record(code, kept ? at : DROPPED);
    }
  }

  /** True when the attribute came and was accepted. The methods that take a code need that. */
  has(code: number): boolean {
    return this.offsets[code] >= 0;
  }

  flags(code: number): number {
    return this.bytes[this.offsets[code]];
  }

  start(code: number): number {
    return valueStart(this.bytes, this.offsets[code]);
  }

  end(code: number): number {
    return valueEnd(this.bytes, this.offsets[code]);
  }

  /** RFC 7606 3 d. */
  require(code: number): void {
    if (!this.has(code)) this.withdraw(`${attributeName(code)} is missing`);
  }

  /** For a fault that only shows once the prefixes are known. */
  withdraw(reason: string): void {
    this.fail("withdraw", reason, UpdateError.malformedAttributeList);
  }

  /** The error for an MP_REACH_NLRI or MP_UNREACH_NLRI that cannot be read (RFC 4760 7). */
  unreadable(code: number, flaw: string): BgpError {
    const data = this.bytes.subarray(this.offsets[code], this.end(code));
    return new BgpError(
      ErrorCode.update,
      UpdateError.optionalAttribute,
      `${attributeName(code)} ${flaw}`,
      data,
    );
  }

  private record(code: number, offset: number): void {
    const codes = this.codes;
    let index = this.count++;
    for (; index > 0 && codes[index - 1] > code; index--) codes[index] = codes[index - 1];
    codes[index] = code;
    this.offsets[code] = offset;
  }

  private accepts(at: number, end: number): boolean {
    const { bytes } = this;
    const rule = ruleOf(bytes[at + 1]);
    if (rule === undefined) return this.acceptsUnknown(at, end);
    if (this.ignores(rule)) return false;
    if ((bytes[at] & OPTIONAL_TRANSITIVE) !== rule.flags) {
      // RFC 7606 3 c, and 5.3 for the attributes that hold prefixes.
      const action = rule.onError === "reset" ? "reset" : "withdraw";
      const reason = `${rule.name} has the flags 0x${bytes[at].toString(16)}`;
      this.fail(action, reason, UpdateError.attributeFlags, bytes.subarray(at, end));
      return false;
    }
    const flaw = rule.check(bytes, valueStart(bytes, at), end, this.sender);
    if (flaw === undefined) return true;
    const subcode = rule.subcode ?? UpdateError.attributeLength;
    this.fail(rule.onError, `${rule.name} ${flaw}`, subcode, bytes.subarray(at, end));
    return false;
  }

  private ignores({ ignoredFrom }: AttributeRule): boolean {
    if (ignoredFrom === undefined) return false;
    return ignoredFrom === "external" ? this.sender.external : this.sender.asBytes === 4;
  }

  /** RFC 4271 5 and 6.3. */
  private acceptsUnknown(at: number, end: number): boolean {
    const { bytes } = this;
    if ((bytes[at] & Flag.optional) === 0) {
      const reason = `${attributeName(bytes[at + 1])} is unknown, but not optional`;
      this.fail("reset", reason, UpdateError.unrecognizedWellKnown, bytes.subarray(at, end));
    }
    return (bytes[at] & Flag.transitive) !== 0;
  }

  /** RFC 7606 4. Prefixes inside the broken attribute could not be withdrawn, so those reset (3 j). */
  private overrun(at: number, end: number): void {
    const code = at + 1 < end ? this.bytes[at + 1] : undefined;
    const action = code !== undefined && ruleOf(code)?.onError === "reset" ? "reset" : "withdraw";
    const name = code === undefined ? "an attribute" : attributeName(code);
    this.fail(action, `${name} runs past the end of the attributes`, UpdateError.malformedAttributeList);
  }

  private fail(action: ErrorAction, reason: string, subcode: number, data: Uint8Array = NO_BYTES): void {
    if (action === "reset") throw new BgpError(ErrorCode.update, subcode, reason, data);
    if (this.fault === undefined || (action === "withdraw" && this.fault.action !== "withdraw")) {
      this.fault = { action, reason, subcode, data };
    }
  }
}
