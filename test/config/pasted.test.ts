import { expect, test } from "vitest";
import { parseConfig } from "../../src/config/load.js";

test.each([
  ["```yaml\nrouter: { asn: 1, id: 1.1.1.1 }\n```\n", "1:1: this line is a Markdown fence"],
  ["router:\n  asn:\u00a01\n  id: 1.1.1.1\n", "2:7: this is a no-break space"],
])("text pasted from a web page is refused with its cause: %j", (text, message) => {
  expect(() => parseConfig(text, "pasted.yaml")).toThrow(`pasted.yaml:${message}`);
});
