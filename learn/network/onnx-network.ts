// A policy-value network in ONNX. What it reads is told from its shapes, and what it gives from a trial.
import { Float16Array } from "@petamoriken/float16";
import type { InferenceSession, Tensor, TensorConstructor } from "onnxruntime-common";
import { softmax } from "../../agents/search/softmax.js";
import { InputError, quote } from "../../core/errors.js";
import { ACTION_COUNT, type Layout, PLANE_COUNT } from "../../encoders/actions.js";
import type { PlaneOptions } from "../../encoders/planes.js";
import { type Batch, microbatchesOf, rowsOf } from "../compile/batch.js";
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
  hasBatchAxis: boolean;
}

/** What the trial has shown of the outputs. */
interface Outputs {
  policy: string;
  /** Where each action lies in the policy. */
  places: Int32Array;
  toLogit: (number: number) => number;
  value?: { name: string; read: (numbers: Float32Array) => number };
}

export interface OnnxHints {
  /** The names of the two outputs, where the user has chosen them. */
  policy?: string;
  value?: string;
  lastOperator: (output: string) => string | undefined;
  notice: (line: string) => void;
}

/** The most positions in one call, where the model leaves that open. */
const MOST_ROWS = 256;
const POLICY_SHAPES = [`${ACTION_COUNT}`, `8,8,${PLANE_COUNT}`, `${PLANE_COUNT},8,8`];
const ROLE_NAMES = { policy: /policy/i, value: /value|wdl/i };

const CELLS: Partial<Record<string, (numbers: Float32Array) => Tensor.DataType>> = {
  float32: (numbers) => numbers,
  float64: (numbers) => Float64Array.from(numbers),
  float16: (numbers) => new Uint16Array(Float16Array.from(numbers).buffer),
  int8: (numbers) => Int8Array.from(numbers),
  uint8: (numbers) => Uint8Array.from(numbers),
  bool: (numbers) => Uint8Array.from(numbers),
  int32: (numbers) => Int32Array.from(numbers),
  int64: (numbers) => BigInt64Array.from(numbers, BigInt),
};

function portOf(port: InferenceSession.ValueMetadata): Port {
  const sizes = (port.isTensor ? port.shape : []).map((size) => Math.max(0, Number(size) || 0));
  const [rows, ...shape] = sizes;
  const common = { name: port.name, type: port.isTensor ? port.type : "no tensor" };
  if (!kindOf(shape) && kindOf(sizes)) return { ...common, rows: 1, shape: sizes, hasBatchAxis: false };
  return { ...common, rows, shape, hasBatchAxis: true };
}

function isChannelsFirst(shape: readonly number[]): boolean {
  return /^\d+,8,8$/.test(shape.join());
}

function placesInPolicy(shape: number[], layout: Layout): Int32Array {
  if (shape.length === 1) return EVERY_PLACE;
  const toChannelsFirst = (place: number): number => 64 * (place % PLANE_COUNT) + Math.floor(place / PLANE_COUNT);
  return placesInPlanes(layout).map(isChannelsFirst(shape) ? toChannelsFirst : Number);
}

function kindOf(shape: number[]): InputKind | undefined {
  return sizeOf(shape) === 0 ? undefined : isChannelsFirst(shape) ? "planes" : kindOfInput(shape.join());
}

function describe(ports: { shape: readonly number[] }[]): string {
  return ports.map(({ shape }) => `[${["N", ...shape.map((size) => size || "?")].join()}]`).join(" ");
}

/** ONNX does not tell whether a softmax came last, and logits all but never look like this. */
function areProbabilities(numbers: ArrayLike<number>): boolean {
  let sum = 0;
  for (let at = 0; at < numbers.length; at++) if ((sum += numbers[at] < 0 ? Infinity : numbers[at]) > 2) return false;
  return Math.abs(sum - 1) < 0.01;
}

function floatsOf({ type, data }: Tensor): Float32Array {
  if (type === "float32") return data as Float32Array;
  const { buffer, byteOffset, length } = data as Uint16Array;
  return Float32Array.from(type === "float16" ? new Float16Array(buffer, byteOffset, length) : (data as Float64Array));
}

/** From one position's value output to a number from -1 to 1. As in TensorFlow.js, a sigmoid gives a score from 0 to 1. */
function valueReader(sample: Float32Array, operator: string | undefined): (numbers: Float32Array) => number {
  if (sample.length === 1)
    return ([value]) => Math.max(-1, Math.min(1, operator === "Sigmoid" ? 2 * value - 1 : value));
  const areShares = areProbabilities(sample);
  return (numbers) => {
    const [win, , loss] = areShares ? numbers : softmax(Array.from(numbers));
    return win - loss;
  };
}

/** An output for one position, without its axes of size 1. */
interface Sample {
  name: string;
  shape: number[];
  numbers: Float32Array;
}

/** The output that the user has named, or else the first that passes the most `tests`. A tie gets a notice. */
function choose(
  role: "policy" | "value",
  fitting: Sample[],
  hints: OnnxHints,
  ...tests: ((one: Sample) => boolean)[]
): Sample | undefined {
  const named = hints[role];
  if (named !== undefined && !fitting.some(({ name }) => name === named))
    throw new InputError(`The model has no output ${quote(named)} that can be its ${role}`);
  const byName = fitting.filter(({ name }) => (named === undefined ? ROLE_NAMES[role].test(name) : name === named));
  const candidates = byName.length > 0 ? byName : fitting;
  const [best] = tests.reduce((left, test) => (left.some(test) ? left.filter(test) : left), candidates);
  if (candidates.length > 1)
    hints.notice(`The output ${best.name} is taken for the ${role}. To choose another, add the option ${role}=NAME.`);
  return best;
}

/** `samples` are the outputs for a position in which every action is legal, so that a mask takes nothing from a softmax. */
function interpret(samples: Sample[], layout: Layout, hints: OnnxHints): Outputs {
  const policy = choose(
    "policy",
    samples.filter(({ shape }) => POLICY_SHAPES.includes(shape.join())),
    hints,
  );
  if (!policy)
    throw new InputError(
      `The model must give a policy in floats, as ${POLICY_SHAPES.map((one) => `[N,${one}]`).join(" or ")}, and may give a value [N], [N,1] or [N,3]. This one gives ${describe(samples)}`,
    );
  const value = choose(
    "value",
    samples.filter(({ numbers }) => numbers.length === 1 || numbers.length === 3),
    hints,
    ({ name }) => /^(Tanh|Sigmoid|Softmax)$/.test(hints.lastOperator(name) ?? ""),
    ({ numbers }) => numbers.length === 3 || Math.abs(numbers[0]) <= 1,
  );
  if (!value && samples.length > 1)
    hints.notice("No output is a value, of one number or three, so every position counts as even.");
  return {
    policy: policy.name,
    places: placesInPolicy(policy.shape, layout),
    toLogit: areProbabilities(policy.numbers) ? (chance) => Math.log(chance + 1e-30) : Number,
    value: value && { name: value.name, read: valueReader(value.numbers, hints.lastOperator(value.name)) },
  };
}

function fill(
  port: Port,
  { shape, observations, extraPlanes = new Float32Array(0), dice, legal }: Batch,
  room: number,
): Float32Array {
  const [rows, , , ours] = shape;
  const size = sizeOf(port.shape);
  const kind = kindOf(port.shape);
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
  /** The batch size that the model needs, or 0 if any will do. */
  private fixedRows: number;
  private outputs!: Outputs;

  /** `observationFor` says which observation has so many channels. */
  constructor(
    private readonly session: InferenceSession,
    private readonly Tensor: TensorConstructor,
    observationFor: (channels: number) => PlaneOptions,
  ) {
    const inputs = (this.inputs = session.inputMetadata.map(portOf));
    const kinds = inputs.map(({ shape }) => kindOf(shape));
    if (!kinds.includes("planes") || kinds.includes(undefined) || new Set(kinds).size < kinds.length) {
      throw new InputError(
        `The model must take planes [N,channels,8,8] or [N,8,8,channels], with the dice [N,6] and the mask [N,${ACTION_COUNT}] if it likes. This one takes ${describe(inputs)}`,
      );
    }
    const odd = inputs.find(({ type }) => !CELLS[type]);
    if (odd) throw new InputError(`The model's input ${odd.name} is of the type ${odd.type}: export it as float32`);
    this.observation = observationFor(sizeOf(inputs[kinds.indexOf("planes")].shape) / 64);
    this.fixedRows = Math.max(...inputs.map(({ rows }) => rows));
  }

  /** Tries the model on two positions, to learn what its outputs mean. It must come before any `predict`. */
  async probe(pair: Batch, hints: OnnxHints): Promise<void> {
    const { batch: first } = rowsOf(pair, 0, 1);
    const legal = {
      actions: Int32Array.from({ length: ACTION_COUNT }, (_, action) => action),
      starts: [0, ACTION_COUNT],
    };
    const given = await this.run({ ...first, legal });
    const rows = this.fixedRows || 1;
    const samples = Object.entries(given).flatMap(([name, tensor]) => {
      if (!tensor.type.startsWith("float") || tensor.size % rows !== 0) return [];
      const shape = tensor.dims.slice(rows > 1 ? 1 : 0).filter((size) => size > 1);
      return { name, shape, numbers: floatsOf(tensor).subarray(0, tensor.size / rows) };
    });
    this.outputs = interpret(samples, this.observation.layout, hints);
    if (this.fixedRows > 0) return;
    // An exporter may declare any batch size, and yet leave that of its example in a reshape.
    const both = await this.run(pair).catch(() => undefined);
    const used = [this.outputs.policy, this.outputs.value?.name ?? []].flat();
    if (!used.every((name) => both?.[name].size === 2 * given[name].size)) this.fixedRows = 1;
  }

  async predict(batch: Batch): Promise<Prediction> {
    const predictions = [];
    for (const { batch: some } of microbatchesOf(batch, { rows: this.fixedRows || MOST_ROWS, moves: Infinity }))
      predictions.push(this.read(await this.run(some), some));
    return joinPredictions(predictions);
  }

  private run(batch: Batch): Promise<InferenceSession.ReturnType> {
    const room = this.fixedRows || batch.shape[0];
    const feeds = this.inputs.map((port) => {
      const cells = CELLS[port.type]?.(fill(port, batch, room)) as Tensor.DataType;
      const shape = port.hasBatchAxis ? [room, ...port.shape] : port.shape;
      return [port.name, new this.Tensor(port.type as Tensor.Type, cells, shape)] as const;
    });
    return this.session.run(Object.fromEntries(feeds));
  }

  private read(given: InferenceSession.ReturnType, { legal, shape: [rows] }: Batch): Prediction {
    const { policy, places, toLogit, value } = this.outputs;
    const all = floatsOf(given[policy]);
    const logits = new Float32Array(legal.starts[rows]);
    forEachRow(legal, (row, start, end) => {
      for (let at = start; at < end; at++) logits[at] = toLogit(all[row * ACTION_COUNT + places[legal.actions[at]]]);
    });
    const values = new Float32Array(rows);
    if (value) {
      const numbers = floatsOf(given[value.name]);
      const width = numbers.length / (this.fixedRows || rows);
      for (let row = 0; row < rows; row++) values[row] = value.read(numbers.subarray(row * width, (row + 1) * width));
    }
    if (logits.some(Number.isNaN) || values.some(Number.isNaN)) throw new InputError("The model gave NaN");
    return { logProbabilities: logSoftmaxRows(logits, legal), logits, values, extra: {} };
  }
}
