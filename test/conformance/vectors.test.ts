import { describe, expect, test } from "vitest";
import { parseJsonLines, VECTOR_CHECKS } from "./vectors.js";
import { fixture } from "../support/helpers.js";

describe.each(Object.entries(VECTOR_CHECKS))("%s", (name, check) => {
  test("agrees with every line of the sample", () => {
    const lines = parseJsonLines(fixture(`vectors/${name}`));
    expect(lines.length).toBeGreaterThan(0);
    for (const line of lines) check(line);
  });
});
