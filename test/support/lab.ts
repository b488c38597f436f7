import { onTestFinished } from "vitest";
import { Lab } from "../../src/lab/lab.js";

/** A lab that closes when the current test ends. */
export async function labForTest() {
  const lab = await Lab.open();
  onTestFinished(() => lab.close());
  return lab;
}
