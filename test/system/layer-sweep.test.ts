import { useBackend } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { compareWithCpu, INPUTS } from "../support/stock-layers.js";

test.each(Object.keys(INPUTS))("every stock layer and activation agrees with the CPU back end, on %s", async (kind) => {
  expect(await compareWithCpu(useBackend, "wasm", kind)).toEqual([]);
});
