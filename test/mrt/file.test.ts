import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { openMrt } from "../../src/mrt/file.js";
import { RouteDecoder } from "../../src/wire/mrt/decoder.js";
import { RecordSplitter } from "../../src/wire/mrt/record.js";
import { lacks, program } from "../support/needs.js";
import { bytesOf, hexOf, rawRecord } from "../wire/messages.js";
import { bzip2Sync, EVERY_RECORD, notingVisitor, RECORDS, readAsFile } from "./records.js";

const NOTES = [
  "1000 12.0.0.0/8#0 via 192.0.2.1 64500",
  "1000 13.0.0.0/8#7 via 192.0.2.1 64500",
  "1000 14.0.0.0/8#0 via 192.0.2.1 64500",
  "1000 15.0.0.0/8#0 via 192.0.2.1 64500",
  "192.0.2.1 up",
  "1000 11.0.0.0/8#0 withdrawn",
  "1000 10.0.0.0/8#0 via 192.0.2.1 64500",
  "1000.5 11.0.0.0/8#0 withdrawn",
  "1000.5 10.0.0.0/8#0 via 192.0.2.1 64500",
  "192.0.2.1 down",
];

describe("an MRT file", () => {
  it("gives the routes of every kind of record, with the microseconds of BGP4MP_ET", async () => {
    expect(await readAsFile(EVERY_RECORD)).toMatchObject({ notes: NOTES, records: 9, warnings: [] });
  });

  it("gives the same records wherever a chunk ends", () => {
    for (let at = 0; at <= EVERY_RECORD.length; at++) {
      const [splitter, records, notes] = [new RecordSplitter(), [], []];
      splitter.split(EVERY_RECORD.subarray(0, at), records);
      splitter.split(EVERY_RECORD.subarray(at), records);
      const decoder = new RouteDecoder(notingVisitor(notes));
      for (const record of records) decoder.decode(record);
      expect(notes).toEqual(NOTES);
    }
  });

  it("keeps the whole records when the last is cut short", async () => {
    const { notes, warnings } = await readAsFile(EVERY_RECORD.subarray(0, -1));
    expect(notes).toEqual(NOTES.slice(0, -1));
    expect(warnings.join()).toMatch(/cut short after 8 whole records/);
  });

  it("counts other kinds and bad records, and reads on", async () => {
    const others = rawRecord(11, 0, "00") + rawRecord(13, 3, "") + rawRecord(13, 6, "00000000 0001 80");
    const read = await readAsFile(bytesOf(RECORDS.rib + others + hexOf(EVERY_RECORD)));
    expect(read.notes).toEqual(NOTES);
    expect(read.warnings).toEqual([
      expect.stringContaining("1 of OSPFv2 subtype 0, 1 of TABLE_DUMP_V2 subtype 3, 1 of AFI 1 SAFI 128"),
      expect.stringContaining("at byte 0: no PEER_INDEX_TABLE has a peer 0"),
    ]);
  });

  it.each([
    ["text", Buffer.from("this is no routing table"), /is not an MRT file/],
    ["three bytes", bytesOf("000000"), /shorter than an MRT header/],
    ["xz", bytesOf("fd377a585a00 0000"), /compressed with xz/],
    [
      "a huge record",
      bytesOf(`${RECORDS.up} 00000000 0010 0004 ffffffff`),
      /byte 36 claims 4294967295 bytes/,
    ],
  ])("is refused if it holds %s", async (_, bytes, message) => {
    await expect(readAsFile(bytes)).rejects.toThrow(message);
  });

  it("is reported when empty or missing", async () => {
    expect((await readAsFile(bytesOf(""))).warnings.join()).toMatch(/is empty/);
    await expect(openMrt("/nonexistent/rib")).rejects.toThrow("cannot read /nonexistent/rib");
  });
});

for (const [name, pack] of Object.entries({ gzip: gzipSync, bzip2: bzip2Sync })) {
  describe.skipIf(name === "bzip2" && lacks("the bzip2 tests", program("bzip2")))(`a file in ${name}`, () => {
    it("is read through all of its streams", async () => {
      const read = await readAsFile(Buffer.concat([pack(EVERY_RECORD), pack(EVERY_RECORD)]));
      expect(read).toMatchObject({ notes: [...NOTES, ...NOTES], warnings: [] });
    });

    it("is known to be cut short, wherever it ends", async () => {
      const packed = pack(EVERY_RECORD);
      for (let end = 10; end < packed.length; end++) {
        const { notes, cutShort } = await readAsFile(packed.subarray(0, end));
        expect({ end, notes, cutShort }).toEqual({
          end,
          notes: NOTES.slice(0, notes.length),
          cutShort: true,
        });
      }
    });

    it("is refused when its checksum is wrong", async () => {
      const packed = pack(EVERY_RECORD);
      packed[name === "gzip" ? packed.length - 6 : 11] ^= 1;
      await expect(readAsFile(packed)).rejects.toThrow(`the ${name} data is damaged`);
    });
  });
}
