// node scripts/count-tests.mjs REPORT STATUS: the last line of CI, from vitest's JSON report and exit status.
// A test that did not run counts as failed, and so does a run that failed outside any test.
import { readFileSync } from "node:fs";

const [report, status] = process.argv.slice(2);
const { numTotalTests = 0, numPassedTests = 0 } = JSON.parse(readFileSync(report, "utf8") || "{}");
const failed = Math.max(numTotalTests - numPassedTests, Number(status !== "0"));
console.log(`${numPassedTests} passed, ${failed} failed`);
process.exitCode = Number(failed > 0);
