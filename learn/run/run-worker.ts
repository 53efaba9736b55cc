// A thread that trains one whole run at a time.
import { packingErrors } from "../../platform/thread-errors.js";
import { deserializeModel } from "../network/storage/model-files.js";
import { ensureBackend } from "../tfjs/backend.js";
import { hasBegun } from "./run-folder.js";
import type { RunRequest } from "./run-pool.js";
import { trainInFolder } from "./train.js";
import { joinExperiment } from "./train-options.js";

/** Begins the run, or carries it on to the goal that it has. Returns whether that was reached. */
async function trainWhole({ out, settings, model, port }: RunRequest): Promise<boolean> {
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

export default packingErrors(trainWhole);
