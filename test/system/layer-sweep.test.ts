import { useBackend } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { INPUTS, sweepLayers } from "../support/stock-layers.js";

test.each(Object.keys(INPUTS))(
  "in TensorFlow.js, every stock layer's gradients are its slopes, on %s",
  async (kind) => {
    expect(await sweepLayers(useBackend, "wasm", kind)).toEqual([]);
  },
);
