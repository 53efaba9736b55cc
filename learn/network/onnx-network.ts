// A policy-value network in ONNX. What it reads and gives is told from its shapes.
import type { InferenceSession, Tensor, TensorConstructor } from "onnxruntime-common";
import { InputError } from "../../core/errors.js";
import { ACTION_COUNT, type Layout, PLANE_COUNT } from "../../encoders/actions.js";
import type { PlaneOptions } from "../../encoders/planes.js";
import { softmax } from "../../agents/search/softmax.js";
import { type Batch, microbatchesOf } from "../compile/batch.js";
import { EVERY_PLACE, sizeOf } from "../compile/graph.js";
import { forEachRow, logSoftmaxRows } from "../compile/policy.js";
import { type InputKind, placesInPlanes } from "../compile/signature.js";
import type { Evaluator } from "./evaluator.js";
import { kindOfInput } from "./inputs.js";
import { joinPredictions, type Prediction } from "./prediction.js";

/** An input or an output. Its `shape` is that of one position, and `rows` is 0 where any number will do. */
interface Port {
  name: string;
  type: string;
  rows: number;
  shape: number[];
}

/** The most positions in one call, where the model leaves that open. */
const MOST_ROWS = 256;
const POLICY_SHAPES = [`${ACTION_COUNT}`, `8,8,${PLANE_COUNT}`, `${PLANE_COUNT},8,8`];
const CELLS: Partial<Record<string, (numbers: Float32Array) => Tensor.DataType>> = {
  float32: (numbers) => numbers,
  float64: (numbers) => Float64Array.from(numbers),
  uint8: (numbers) => Uint8Array.from(numbers),
  bool: (numbers) => Uint8Array.from(numbers),
  int32: (numbers) => Int32Array.from(numbers),
  int64: (numbers) => BigInt64Array.from(numbers, BigInt),
};

function portOf(port: InferenceSession.ValueMetadata): Port {
  const [rows, ...shape] = (port.isTensor ? port.shape : []).map((size) => Math.max(0, Number(size) || 0));
  return { name: port.name, type: port.isTensor ? port.type : "no tensor", rows, shape };
}

function isChannelsFirst(shape: readonly number[]): boolean {
  return /^\d+,8,8$/.test(shape.join());
}

function placesInPolicy(shape: number[], layout: Layout): Int32Array {
  if (shape.length === 1) return EVERY_PLACE;
  const toChannelsFirst = (place: number): number => 64 * (place % PLANE_COUNT) + Math.floor(place / PLANE_COUNT);
  return placesInPlanes(layout).map(isChannelsFirst(shape) ? toChannelsFirst : Number);
}

function kindOf({ shape }: Port): InputKind | undefined {
  return sizeOf(shape) === 0 ? undefined : isChannelsFirst(shape) ? "planes" : kindOfInput(shape.join());
}

function describe(ports: Port[]): string {
  return ports.map(({ shape }) => `[${["N", ...shape.map((size) => size || "?")].join()}]`).join(" ");
}

/** ONNX does not tell whether a softmax came last, and logits all but never look like this. */
function areProbabilities(numbers: ArrayLike<number>): boolean {
  let sum = 0;
  for (let at = 0; at < numbers.length; at++) if ((sum += numbers[at] < 0 ? Infinity : numbers[at]) > 2) return false;
  return Math.abs(sum - 1) < 1e-3;
}

function valueOf(numbers: Float32Array): number {
  if (numbers.length < 3) return Math.max(-1, Math.min(1, numbers.at(0) ?? 0));
  const [win, , loss] = areProbabilities(numbers) ? numbers : softmax(Array.from(numbers));
  return win - loss;
}

function fill(
  port: Port,
  { shape, observations, extraPlanes = new Float32Array(0), dice, legal }: Batch,
  room: number,
): Float32Array {
  const [rows, , , ours] = shape;
  const size = sizeOf(port.shape);
  const kind = kindOf(port);
  const numbers = new Float32Array(room * size);
  if (kind === "dice") numbers.set(dice);
  const channels = size / 64;
  const isFirst = isChannelsFirst(port.shape);
  const [cellStep, channelStep] = isFirst ? [1, 64] : [channels, 1];
  for (let row = 0, from = 0, fromExtra = 0; row < rows; row++) {
    for (let at = legal.starts[row]; kind === "mask" && at < legal.starts[row + 1]; at++)
      numbers[row * size + legal.actions[at]] = 1;
    for (let cell = 0; kind === "planes" && cell < 64; cell++) {
      for (let channel = 0, at = row * size + cell * cellStep; channel < channels; channel++, at += channelStep)
        numbers[at] = channel < ours ? observations[from++] : extraPlanes[fromExtra++];
    }
  }
  return numbers;
}

export class OnnxNetwork implements Evaluator {
  readonly observation: PlaneOptions;
  private readonly inputs: Port[];
  /** Where each action lies in the policy. */
  private places: Int32Array | undefined;

  /** `observationFor` says which observation has so many channels. */
  constructor(
    private readonly session: InferenceSession,
    private readonly Tensor: TensorConstructor,
    observationFor: (channels: number) => PlaneOptions,
  ) {
    const inputs = (this.inputs = session.inputMetadata.map(portOf));
    const kinds = inputs.map(kindOf);
    if (!kinds.includes("planes") || kinds.includes(undefined) || new Set(kinds).size < kinds.length) {
      throw new InputError(
        `The model must take planes [N,channels,8,8] or [N,8,8,channels], with the dice [N,6] and the mask [N,${ACTION_COUNT}] if it likes. This one takes ${describe(inputs)}`,
      );
    }
    const odd = inputs.find(({ type }) => !CELLS[type]);
    if (odd) throw new InputError(`The model's input ${odd.name} is of the type ${odd.type}: export it as float32`);
    this.observation = observationFor(sizeOf(inputs[kinds.indexOf("planes")].shape) / 64);
  }

  async predict(batch: Batch): Promise<Prediction> {
    const fixedRows = Math.max(...this.inputs.map(({ rows }) => rows));
    const predictions = [];
    for (const { batch: some } of microbatchesOf(batch, { rows: fixedRows || MOST_ROWS, moves: Infinity })) {
      const room = fixedRows || some.shape[0];
      const feeds = this.inputs.map((port) => {
        const cells = CELLS[port.type]?.(fill(port, some, room)) as Tensor.DataType;
        return [port.name, new this.Tensor(port.type as Tensor.Type, cells, [room, ...port.shape])] as const;
      });
      predictions.push(this.read(await this.session.run(Object.fromEntries(feeds)), some, room));
    }
    return joinPredictions(predictions);
  }

  /** Exporters often leave the outputs' shapes open, so they are taken from the tensors themselves. */
  private read(given: InferenceSession.ReturnType, { legal, shape }: Batch, room: number): Prediction {
    const outputs = this.session.outputNames.map((name) => {
      const { type, dims } = given[name];
      return { name, type, rows: dims.at(0) ?? 1, shape: dims.slice(1) };
    });
    const pick = (name: RegExp, shapes: string[]): Port | undefined => {
      const fitting = outputs.filter(
        (one) => one.rows === room && /^float(32|64)/.test(one.type) && shapes.includes(one.shape.join()),
      );
      return fitting.find((one) => name.test(one.name)) ?? fitting.at(0);
    };
    const policy = pick(/policy/i, POLICY_SHAPES);
    const value = pick(/value|wdl/i, ["", "1", "3"]);
    if (!policy) {
      throw new InputError(
        `The model must give a policy in float32, as ${POLICY_SHAPES.map((one) => `[N,${one}]`).join(" or ")}, and may give a value [N], [N,1] or [N,3]. This one gives ${describe(outputs)}`,
      );
    }
    const rowOf = (port: Port, row: number): Float32Array =>
      (given[port.name].data as Float32Array).subarray(row * sizeOf(port.shape), (row + 1) * sizeOf(port.shape));
    const places = (this.places ??= placesInPolicy(policy.shape, this.observation.layout));
    const logits = new Float32Array(legal.starts[shape[0]]);
    forEachRow(legal, (row, start, end) => {
      const all = rowOf(policy, row);
      const toLogit = areProbabilities(all) ? (chance: number) => Math.log(chance + 1e-30) : Number;
      for (let at = start; at < end; at++) logits[at] = toLogit(all[places[legal.actions[at]]]);
    });
    const values = Float32Array.from({ length: shape[0] }, (_, row) => (value ? valueOf(rowOf(value, row)) : 0));
    if (logits.some(Number.isNaN) || values.some(Number.isNaN)) throw new InputError("The model gave NaN");
    return { logProbabilities: logSoftmaxRows(logits, legal), logits, values, extra: {} };
  }
}
