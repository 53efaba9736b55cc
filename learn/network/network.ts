import type { LayersModel } from "@tensorflow/tfjs-layers";
import type { Variant } from "../../core/types.js";
import type { ObservationOptions } from "../../env/index.js";
import { isPortableBackend, placementFor } from "../backend/choose.js";
import { CompiledModel } from "../compile/compile.js";
import { hasOwnClasses } from "../compile/survey.js";
import { ModelWeights } from "../compile/weights.js";
import { Parameters } from "../engine/parameters.js";
import type { Tape, Value } from "../engine/tape.js";
import { type Batch, forwardInPasses, type Outputs, type PassSize } from "./passes.js";
import { logSoftmaxRows } from "./policy.js";
import { readSignature, type Signature } from "./signature.js";

export interface Prediction {
  /** One for each legal action of each position. */
  logProbabilities: Float32Array;
  /** One for each position, for its mover. */
  values: Float32Array;
}

/** Copies a program's results off the tape. A model with no value gives zeros. */
export function readOutputs(tape: Tape, [logits, values]: Value[], { legal, shape: [rows] }: Batch): Outputs {
  return {
    logits: new Float32Array(tape.view(logits.at, legal.starts[rows])),
    values: values ? new Float32Array(tape.view(values.at, rows)) : new Float32Array(rows),
  };
}

export function toPrediction({ logits, values }: Outputs, { legal }: Batch): Prediction {
  const bad = values.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0) throw new Error(`The network gave the value ${values[bad]} in row ${bad}; it has diverged`);
  return { logProbabilities: logSoftmaxRows(logits, legal), values };
}

/** A policy-value model that is ready to run, seen only through the legal actions of positions. */
export class Network {
  readonly model: LayersModel;
  readonly signature: Signature;
  readonly passSize: PassSize;
  private readonly tape: Tape;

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
    const forward = (batch: Batch): Outputs => {
      try {
        return readOutputs(tape, this.compiled.play.runAlone({ tape, batch, weights, part: 0 }), batch);
      } finally {
        tape.restart();
      }
    };
    return toPrediction(forwardInPasses(whole, this.passSize, forward), whole);
  }
}

/** Whether a model must be run on this thread, because worker threads lack its back end or its classes. */
export function needsThisThread({ model, inTensorFlow }: CompiledModel): boolean {
  return hasOwnClasses(model) || (inTensorFlow.length > 0 && !isPortableBackend());
}

/** A program may ask for a model's agent or evaluator again and again, and each network has a memory of its own. */
const opened = new WeakMap<LayersModel, { key: string; network: Network }>();

/** For play, on the back end in use. `options` and `variant` say what the model's shapes can't; see `readSignature`. */
export function openNetwork(model: LayersModel, options: ObservationOptions = {}, variant?: Variant): Network {
  const signature = readSignature(model, options, variant);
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
