// A `small` network plays on the board network's kernels: on a search's few rows, TensorFlow.js's cost for each
// operation is several times the arithmetic. It still trains through TensorFlow.js.
import type { layers, LayersModel, SymbolicTensor } from "@tensorflow/tfjs-layers";
import { type Matrix, Tape } from "../board/tape.js";
import { LayersNetwork } from "./layers-network.js";
import { type Batch, forwardInPasses, type Outputs, type PassSize } from "./passes.js";
import type { Signature } from "./signature.js";
import { encodeFeatures } from "../features/encode-features.js";
import { MOVE_FEATURES, POSITION_FEATURES } from "../features/features.js";

/** No position has more moves than a pass. */
const PASS_SIZE: PassSize = { rows: 32, moves: 416 };

interface Dense {
  layer: layers.Layer;
  /** Both have their columns padded to a multiple of four. */
  kernel: Matrix;
  bias: Matrix;
}

/** The layers from an input to `output`, if all are dense: the last with this activation, and the others with ReLU. */
function towerOf(output: SymbolicTensor, input: SymbolicTensor, activation: string): layers.Layer[] | undefined {
  if (output === input) return [];
  const layer = output.sourceLayer;
  const isPlain = layer.getClassName() === "Dense" && layer.getConfig().activation === activation;
  const before = isPlain && layer.weights.length === 2 ? towerOf(output.inputs[0], input, "relu") : undefined;
  return before && [...before, layer];
}

function paddedUnits(layer: layers.Layer): number {
  return (layer.weights[1].read().size + 3) & ~3;
}

export class SmallNetwork extends LayersNetwork {
  private readonly tape: Tape;
  private readonly towers: Dense[][];
  /** The data that each weight had when it was last copied. */
  private readonly known = new Map<Matrix, object>();

  private constructor(model: LayersModel, signature: Signature, towers: layers.Layer[][]) {
    super(model, signature);
    const units = towers.flat().reduce((sum, layer) => sum + paddedUnits(layer), MOVE_FEATURES + POSITION_FEATURES);
    const numbers = model.countParams() + (8 * towers.flat().length + PASS_SIZE.moves) * units;
    const tape = (this.tape = new Tape({ numbers, words: 0 }));
    this.towers = towers.map((tower) =>
      tower.map((layer) => ({
        layer,
        kernel: tape.matrix(layer.weights[0].shape[0] as number, 4 * paddedUnits(layer)),
        bias: tape.matrix(1, 4 * paddedUnits(layer)),
      })),
    );
    tape.keep();
  }

  /** Nothing, unless the model is built as `smallModel` builds it. */
  static of(model: LayersModel, signature: Signature): SmallNetwork | undefined {
    if (signature.encoding !== "features-v1") return undefined;
    const [moves, wholes] = ["linear", "tanh"].map((last, at) => towerOf(model.outputs[at], model.inputs[at], last));
    return moves && wholes && new SmallNetwork(model, signature, [moves, wholes]);
  }

  override forward(whole: Batch): Outputs {
    for (const { layer, kernel, bias } of this.towers.flat()) {
      this.copyIfChanged(layer, 0, kernel);
      this.copyIfChanged(layer, 1, bias);
    }
    return forwardInPasses(whole, PASS_SIZE, (batch) => {
      const { tape, towers } = this;
      const [rows] = batch.shape;
      tape.restart();
      const moves = tape.zeros(batch.legal.starts[rows], 4 * MOVE_FEATURES);
      const wholes = tape.zeros(rows, 4 * POSITION_FEATURES);
      encodeFeatures(batch, tape.floats.subarray(moves.at / 4), tape.floats.subarray(wholes.at / 4));
      return { logits: this.run(towers[0], moves), values: this.run(towers[1], wholes).map(Math.tanh) };
    });
  }

  private copyIfChanged(layer: layers.Layer, nth: number, matrix: Matrix): void {
    const tensor = layer.weights[nth].read();
    if (this.known.get(matrix) === tensor.dataId) return;
    const [numbers, columns] = [tensor.dataSync(), tensor.size / matrix.rows];
    for (let row = 0; row < matrix.rows; row++)
      this.tape.floats.set(numbers.subarray(row * columns, (row + 1) * columns), (matrix.at + row * matrix.width) / 4);
    this.known.set(matrix, tensor.dataId);
  }

  private run(tower: Dense[], features: Matrix): Float32Array {
    const { tape } = this;
    let flow = features;
    for (const [depth, { kernel, bias }] of tower.entries()) {
      if (depth > 0) tape.relu(flow);
      flow = tape.addProduct(tape.repeat(bias, flow.rows), flow, kernel);
    }
    return new Float32Array(flow.rows).map((_, row) => tape.floats[(flow.at + row * flow.width) / 4]);
  }
}
