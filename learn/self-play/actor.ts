// An actor's side: it opens a job's network, or asks the main thread for one that only that thread can run.
import { once } from "node:events";
import { MessageChannel, type MessagePort } from "node:worker_threads";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import { optionName } from "../../core/option-names.js";
import { isPackedError, type PackedError, packError, unpackError } from "../../platform/thread-errors.js";
import type { PlaneOptions } from "../../encoders/planes.js";
import { InputError } from "../../env/index.js";
import type { GameRecord } from "../../formats/record.js";
import type { Batch } from "../compile/batch.js";
import type { Evaluator } from "../network/evaluator.js";
import { loadExperiment, withClassesOf } from "../network/experiment.js";
import { type NumbersHook, readyHooks } from "../network/hooks.js";
import { checkPlayable, readSignature } from "../network/inputs.js";
import { disposingOnError, type Network, openNetwork } from "../network/network.js";
import type { Prediction } from "../network/prediction.js";
import { deserializeModel } from "../network/storage/model-files.js";
import { ensureBackend } from "../tfjs/backend.js";
import { type Actor, type Job, type JobWithModel, planesVersion, type PlayJob } from "./job.js";

/** The user's code that a job's network may need: an experiment's module, or else a hook that only this thread has. */
export interface ActorCode {
  /** The module is named by the program that runs the actors, and never from a job. */
  module?: string;
  planes?: NumbersHook;
}

export interface JobNetwork extends Actor {
  evaluator: Network;
}

/** An actor's line to a network that stays on the main thread. */
interface ServedNetwork {
  port: MessagePort;
  observation: PlaneOptions;
}

export type ActorRequest = (JobWithModel & Pick<ActorCode, "module">) | { job: Job; served: ServedNetwork };

/** `prepare` may choose a back end for the model. */
export async function openJobNetwork(
  { job, model: files }: JobWithModel,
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
    const evaluator = openNetwork(model, readSignature(model));
    checkPlayable(evaluator.signature, planes);
    return { evaluator, planes };
  });
}

/** Answers an actor's batches while `work` runs. Each is judged on its own, so that no result depends on timing. */
export async function whileServing<T>(network: Network, work: (served: ServedNetwork) => Promise<T>): Promise<T> {
  const { port1, port2 } = new MessageChannel();
  port1.on("message", (batch: Batch) => {
    try {
      port1.postMessage(network.predict(batch));
    } catch (error) {
      port1.postMessage(packError(error));
    }
  });
  return work({ port: port2, observation: network.observation }).finally(() => port1.close());
}

function servedEvaluator({ port, observation }: ServedNetwork): Evaluator {
  const predict = async (batch: Batch): Promise<Prediction> => {
    port.postMessage(batch);
    const [answer] = (await once(port, "message")) as [Prediction | PackedError];
    if (isPackedError(answer)) throw unpackError(answer);
    return answer;
  };
  return { observation, predict };
}

/** What an actor thread does with each request. It keeps its network for as long as the jobs name the same weights. */
export function actorFor(playJob: PlayJob): (request: ActorRequest) => Promise<GameRecord[]> {
  let loaded: (JobNetwork & { weights: string }) | undefined;
  return async (request) => {
    const { job } = request;
    if ("served" in request) return playJob(job, { evaluator: servedEvaluator(request.served) });
    if (loaded?.weights !== job.weights) {
      const next = await openJobNetwork(request, { module: request.module });
      loaded?.evaluator.model.dispose();
      loaded = { ...next, weights: job.weights };
    }
    return playJob(job, loaded);
  };
}
