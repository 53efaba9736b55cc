import { describe, expect, test } from "vitest";
import { CASE_CHECKS } from "./cases.js";
import { parseJsonLines, VECTOR_CHECKS } from "./vectors.js";
import { fixture } from "../support/helpers.js";

const inFolder = (folder, checks) => Object.entries(checks).map(([name, check]) => [`${folder}/${name}`, check]);

describe.each([...inFolder("vectors", VECTOR_CHECKS), ...inFolder("cases", CASE_CHECKS)])("%s", (name, check) => {
  test("agrees with every line of the sample", async () => {
    const lines = parseJsonLines(fixture(name));
    expect(lines.length).toBeGreaterThan(0);
    for (const line of lines) await check(line);
  });
});
