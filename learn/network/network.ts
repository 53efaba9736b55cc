import type { LayersModel } from "@tensorflow/tfjs-layers";
import type { PlaneOptions } from "../../encoders/planes.js";
import { type Batch, type Microbatch, microbatchesOf, type MicrobatchSize } from "../compile/batch.js";
import { CompiledModel } from "../compile/compile.js";
import type { Signature } from "../compile/signature.js";
import { hasOwnClasses } from "../compile/survey.js";
import { ModelWeights } from "../compile/weights.js";
import { Parameters } from "../engine/parameters.js";
import type { Tape } from "../engine/tape.js";
import { isPortableBackend } from "../tfjs/backend.js";
import type { Evaluator } from "./evaluator.js";
import { placementFor } from "./placement.js";
import { joinPredictions, type Prediction, readPrediction } from "./prediction.js";

/** A model that is ready to run, seen only through the legal actions of positions. */
export class Network implements Evaluator<Prediction> {
  readonly model: LayersModel;
  readonly signature: Signature;
  readonly microbatchSize: MicrobatchSize;
  readonly tape: Tape;
  readonly observation: PlaneOptions;

  constructor(
    readonly compiled: CompiledModel,
    readonly weights = new ModelWeights(new Parameters(compiled.layout), compiled.values),
  ) {
    ({ model: this.model, signature: this.signature, microbatchSize: this.microbatchSize } = compiled);
    this.observation = this.signature.observation;
    this.tape = weights.parameters.openTape();
  }

  /** Predictions follow whatever has been assigned to the model's weights. */
  predict(whole: Batch, program = this.compiled.play): Prediction {
    const { tape, weights } = this;
    weights.update();
    const forward = ({ batch }: Microbatch): Prediction => {
      try {
        const results = program.runAlone({ tape, batch, weights, part: 0 });
        return readPrediction(tape, results, batch, this.signature);
      } finally {
        tape.restart();
      }
    };
    return joinPredictions(microbatchesOf(whole, this.microbatchSize).map(forward));
  }
}

/** Whether a model must be run on this thread, because others lack its back end, or a module with its classes. */
export function needsThisThread({ model, inTensorFlow }: CompiledModel, hasModule: boolean): boolean {
  return (!hasModule && hasOwnClasses(model)) || (inTensorFlow.length > 0 && !isPortableBackend());
}

/** A program may ask for a model's agent or evaluator again and again, and each network has a memory of its own. */
const opened = new WeakMap<LayersModel, { key: string; network: Network }>();

/** Readies a model for play, on the back end in use. */
export function openNetwork(model: LayersModel, signature: Signature): Network {
  const placement = placementFor(model, "play");
  const key = JSON.stringify([signature, placement, model.outputs.map(({ id }) => id)]);
  let known = opened.get(model);
  if (known?.key !== key) known = { key, network: new Network(new CompiledModel(model, signature, placement)) };
  opened.set(model, known);
  return known.network;
}

/** Disposes of a model that nobody else holds yet, if `work` fails. */
export async function disposingOnError<T>(model: LayersModel | undefined, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    model?.dispose();
    throw error;
  }
}
