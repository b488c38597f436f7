import { expect, it } from "vitest";
import { aggregate } from "../../src/skeleton/configs.js";

it("aggregates loopbacks without taking in any other address", () => {
  const addresses = [7, 1, 2, 3, 4, 5, 6, 9].map((host) => `10.0.0.${host}`);
  expect(aggregate(["fd00::3", ...addresses, "fd00::2"]).join(" ")).toBe(
    "10.0.0.1/32 10.0.0.2/31 10.0.0.4/30 10.0.0.9/32 fd00::2/127",
  );
});
