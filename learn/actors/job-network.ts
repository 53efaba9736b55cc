import type { LayersModel } from "@tensorflow/tfjs-layers";
import { InputError } from "../../core/errors.js";
import { optionName } from "../../core/option-names.js";
import { ensureBackend } from "../backend/choose.js";
import { type NumbersHook, readyHooks } from "../experiment/hooks.js";
import { loadExperiment } from "../experiment/module.js";
import { withClassesOf } from "../experiment/own-model.js";
import { disposingOnError, type Network, openNetwork } from "../network/network.js";
import { readSignature } from "../network/signature.js";
import { deserializeModel } from "../storage/model-files.js";
import type { Task } from "./job.js";
import { planesVersion } from "./weights-version.js";

/** The user's code that a job's network may need: an experiment's module, or else a hook that only this thread has. */
export interface ActorCode {
  module?: string;
  planes?: NumbersHook;
}

export interface JobNetwork {
  network: Network;
  planes?: NumbersHook;
}

/** `prepare` may choose a back end for the model. */
export async function openJobNetwork(
  { job, model: files }: Task,
  code: ActorCode,
  prepare?: (model: LayersModel) => Promise<unknown>,
): Promise<JobNetwork> {
  await ensureBackend();
  const { variant } = job.rules;
  const experiment = code.module === undefined ? {} : await loadExperiment(code.module);
  const planes =
    job.planes === undefined ? undefined : (code.planes ?? readyHooks({ planes: experiment.planes }, variant).planes);
  if (job.planes !== (planes && planesVersion(planes, variant)))
    throw new InputError(
      `The run's network reads planes from a hook, and this worker has ${planes ? "another" : "none"}: give it the run's module, with ${optionName("experiment")}`,
    );
  const model = await withClassesOf(experiment.model, () => deserializeModel(files));
  return disposingOnError(model, async () => {
    await prepare?.(model);
    return { network: openNetwork(model, readSignature(model)), planes };
  });
}
