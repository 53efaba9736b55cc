// A thread that trains one whole run at a time.
import { postingErrors } from "../../platform/pool-errors.js";
import { ensureBackend } from "../backend/choose.js";
import { deserializeModel } from "../storage/model-files.js";
import { joinExperiment } from "./experiment.js";
import { hasBegun } from "./run-folder.js";
import type { RunTask } from "./run-pool.js";
import { trainInFolder } from "./train.js";

/** It begins the run, or carries it on to the goal that it has. Returns whether that was reached. */
async function trainWhole({ out, settings, model, port }: RunTask): Promise<boolean> {
  const stop = new AbortController();
  port.on("message", () => stop.abort());
  try {
    await ensureBackend();
    const joined = await joinExperiment({
      ...settings,
      out,
      model: model && (() => deserializeModel(model)),
      workers: 1,
      signal: stop.signal,
      onMetrics: (_, share) => port.postMessage(share),
      onNotice: (line) => port.postMessage(line),
    });
    const carryOn = hasBegun(out) && {
      resume: true,
      init: undefined,
      minutes: undefined,
      steps: undefined,
      games: undefined,
    };
    // Native TensorFlow can't be shared between threads, and would round otherwise on another machine.
    const result = await trainInFolder({ ...joined, ...carryOn, backend: joined.backend === "cpu" ? "cpu" : "wasm" });
    result.model.dispose();
    return !result.interrupted;
  } finally {
    port.close();
  }
}

export default postingErrors(trainWhole);
