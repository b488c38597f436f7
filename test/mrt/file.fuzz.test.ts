import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { UserError } from "../../src/base/errors.js";
import { RouteDecoder } from "../../src/wire/mrt/decoder.js";
import { MrtError, RecordSplitter } from "../../src/wire/mrt/record.js";
import { FUZZ_TIMEOUT, fuzz, mutate } from "../support/fuzz.js";
import { lacks, program } from "../support/needs.js";
import { bzip2Sync, EVERY_RECORD, notingVisitor, readAsFile } from "./records.js";

it("damaged records give only routes that can be decoded, or an MrtError", {
  timeout: FUZZ_TIMEOUT,
}, async () => {
  const notes = [];
  let routes = 0;
  await fuzz(4000, (random) => {
    const records = [];
    try {
      new RecordSplitter().split(mutate(random, EVERY_RECORD), records);
    } catch (error) {
      expect(error).toBeInstanceOf(MrtError);
    }
    const decoder = new RouteDecoder(notingVisitor(notes));
    for (const record of records) decoder.decode(record);
    routes += notes.length;
    expect(notes.splice(0).join()).not.toMatch(/undefined|NaN/);
  });
  expect(routes).toBeGreaterThan(4000);
});

it("a damaged file, packed or not, is read or refused with a UserError", {
  timeout: FUZZ_TIMEOUT,
}, async () => {
  const files = [EVERY_RECORD, gzipSync(EVERY_RECORD)];
  if (!lacks("fuzzing bzip2", program("bzip2"))) files.push(bzip2Sync(EVERY_RECORD));
  await fuzz(400, (random) =>
    readAsFile(mutate(random, random.pick(files))).catch((error) => expect(error).toBeInstanceOf(UserError)),
  );
});
