import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { formatAddress } from "../../src/base/address.js";
import { openMrt } from "../../src/mrt/file.js";
import { formatAsPath } from "../../src/wire/bgp/attribute-text.js";
import { decodeAttributes } from "../../src/wire/bgp/attributes.js";
import { programPath } from "../support/needs.js";
import {
  bytesOf,
  hexOf,
  MANDATORY,
  ORIGIN_IGP,
  rawRecord,
  rawUpdate,
  sized,
  VIA_192_0_2_1,
} from "../wire/messages.js";

const PEER = "0000fbf4 0000fbf5 0000 0001 c0000201 c0000202";
const announcement = hexOf(rawUpdate("08 0b", MANDATORY, "08 0a"));
const PATH = sized(MANDATORY, 2);

/** One record of each kind that is read, all from 192.0.2.1 in AS 64500. */
export const RECORDS = {
  peerTable: rawRecord(13, 1, "01010101 0000 0001 02 02020202 c0000201 0000fbf4"),
  rib: rawRecord(13, 2, `00000000 08 0c 0001 0000 00000000 ${PATH}`),
  ribAddPath: rawRecord(13, 8, `00000000 08 0d 0001 0000 00000000 00000007 ${PATH}`),
  generic: rawRecord(13, 6, `00000000 0001 01 08 0e 0001 0000 00000000 ${PATH}`),
  oldTable: rawRecord(
    12,
    1,
    `00000000 0f000000 08 01 00000000 c0000201 fbf4 ${sized(`${ORIGIN_IGP} 400204 0201fbf4 ${VIA_192_0_2_1}`, 2)}`,
  ),
  up: rawRecord(16, 5, `${PEER} 0005 0006`),
  update: rawRecord(16, 4, PEER + announcement),
  timedUpdate: rawRecord(17, 4, `0007a120 ${PEER} ${announcement}`),
  down: rawRecord(16, 5, `${PEER} 0006 0001`),
};

export const EVERY_RECORD = bytesOf(Object.values(RECORDS).join(""));

/** Notes what it is told, one line each. */
export function notingVisitor(notes) {
  const text = ({ time, family, address, length, pathId }) =>
    `${time} ${formatAddress(family, address)}/${length}#${pathId}`;
  return {
    announce: (route, block, { address }) =>
      notes.push(`${text(route)} via ${address} ${formatAsPath(decodeAttributes(block).asPath)}`),
    withdraw: (route) => notes.push(`${text(route)} withdrawn`),
    peerUp: ({ address }) => notes.push(`${address} up`),
    peerDown: ({ address }) => notes.push(`${address} down`),
  };
}

export async function readAsFile(bytes) {
  const directory = mkdtempSync(join(tmpdir(), "opticd-mrt-"));
  try {
    writeFileSync(join(directory, "dump"), bytes);
    const notes = [];
    const summary = await (await openMrt(join(directory, "dump"))).readRoutes(notingVisitor(notes));
    return { ...summary, notes };
  } finally {
    rmSync(directory, { recursive: true });
  }
}

export const bzip2Sync = (input) => execFileSync(programPath("bzip2"), { input });
