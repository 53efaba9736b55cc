import type { LayersModel } from "@tensorflow/tfjs-layers";
import { isPortableBackend, placementFor } from "../backend/choose.js";
import { CompiledModel } from "../compile/compile.js";
import { hasOwnClasses } from "../compile/survey.js";
import { ModelWeights } from "../compile/weights.js";
import { Parameters } from "../engine/parameters.js";
import type { Tape } from "../engine/tape.js";
import { type Batch, type BatchPass, passesOf, type PassSize } from "./passes.js";
import { joinPredictions, type Prediction, readPrediction } from "./prediction.js";
import type { Signature } from "./signature.js";

/** A model that is ready to run, seen only through the legal actions of positions. */
export class Network {
  readonly model: LayersModel;
  readonly signature: Signature;
  readonly passSize: PassSize;
  readonly tape: Tape;

  constructor(
    readonly compiled: CompiledModel,
    readonly weights = new ModelWeights(new Parameters(compiled.layout), compiled.values),
  ) {
    ({ model: this.model, signature: this.signature, passSize: this.passSize } = compiled);
    this.tape = weights.parameters.openTape();
  }

  /** It follows whatever has been assigned to the model's weights. */
  predict(whole: Batch): Prediction {
    const { tape, weights } = this;
    weights.update();
    const forward = ({ batch }: BatchPass): Prediction => {
      try {
        const results = this.compiled.play.runAlone({ tape, batch, weights, part: 0 });
        return readPrediction(tape, results, batch, this.signature);
      } finally {
        tape.restart();
      }
    };
    return joinPredictions(passesOf(whole, this.passSize).map(forward));
  }
}

/** Whether a model must be run on this thread, because others lack its back end, or a module with its classes. */
export function needsThisThread({ model, inTensorFlow }: CompiledModel, hasModule: boolean): boolean {
  return (!hasModule && hasOwnClasses(model)) || (inTensorFlow.length > 0 && !isPortableBackend());
}

/** A program may ask for a model's agent or evaluator again and again, and each network has a memory of its own. */
const opened = new WeakMap<LayersModel, { key: string; network: Network }>();

/** For play, on the back end in use. */
export function openNetwork(model: LayersModel, signature: Signature): Network {
  const placement = placementFor(model, "play");
  const key = JSON.stringify([signature, placement, model.outputs.map(({ id }) => id)]);
  let known = opened.get(model);
  if (known?.key !== key) known = { key, network: new Network(new CompiledModel(model, signature, placement)) };
  opened.set(model, known);
  return known.network;
}

/** For a model that nobody else holds yet. */
export async function disposingOnError<T>(model: LayersModel | undefined, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    model?.dispose();
    throw error;
  }
}
