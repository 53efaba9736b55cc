// A policy-value network in ONNX. What it reads and gives is told from its shapes.
import type { InferenceSession, Tensor, TensorConstructor } from "onnxruntime-common";
import { InputError } from "../../core/errors.js";
import { ACTION_COUNT, type Layout, PLANE_COUNT } from "../../encoders/actions.js";
import type { Evaluation } from "../../agents/search/search.js";
import { softmax } from "../../agents/search/softmax.js";
import { placesInPlanes } from "../network/outputs.js";
import { type Batch, rowsOf } from "../network/passes.js";
import { type InputKind, kindOfInput } from "../network/signature.js";

/** An input or an output. Its `shape` is that of one position, and `rows` is 0 where any number will do. */
interface End {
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

function endOf(end: InferenceSession.ValueMetadata): End {
  const [rows, ...shape] = (end.isTensor ? end.shape : []).map((size) => Math.max(0, Number(size) || 0));
  return { name: end.name, type: end.isTensor ? end.type : "no tensor", rows, shape };
}

function sizeOf(shape: readonly number[]): number {
  return shape.reduce((product, size) => product * size, 1);
}

function isChannelsFirst(shape: readonly number[]): boolean {
  return /^\d+,8,8$/.test(shape.join());
}

function kindOf({ shape }: End): InputKind | undefined {
  return sizeOf(shape) === 0 ? undefined : isChannelsFirst(shape) ? "planes" : kindOfInput(shape.join());
}

function describe(ends: End[]): string {
  return ends.map(({ shape }) => `[${["N", ...shape.map((size) => size || "?")].join()}]`).join(" ");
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
  end: End,
  { shape, observations, extraPlanes = new Float32Array(0), dice, legal }: Batch,
  room: number,
): Float32Array {
  const [[rows, , , ours], size, kind] = [shape, sizeOf(end.shape), kindOf(end)];
  const numbers = new Float32Array(room * size);
  if (kind === "dice") numbers.set(dice);
  const [channels, isFirst] = [size / 64, isChannelsFirst(end.shape)];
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

export class OnnxNetwork {
  readonly channels: number;
  private readonly inputs: End[];
  /** By layout and shape: where each action lies in the policy. */
  private readonly places = new Map<string, Int32Array>();

  constructor(
    private readonly session: InferenceSession,
    private readonly Tensor: TensorConstructor,
  ) {
    const inputs = (this.inputs = session.inputMetadata.map(endOf));
    const kinds = inputs.map(kindOf);
    if (!kinds.includes("planes") || kinds.includes(undefined) || new Set(kinds).size < kinds.length) {
      throw new InputError(
        `The model must take planes [N,channels,8,8] or [N,8,8,channels], with the dice [N,6] and the mask [N,${ACTION_COUNT}] if it likes. This one takes ${describe(inputs)}`,
      );
    }
    const odd = inputs.find(({ type }) => !CELLS[type]);
    if (odd) throw new InputError(`The model's input ${odd.name} is of the type ${odd.type}: export it as float32`);
    this.channels = sizeOf(inputs[kinds.indexOf("planes")].shape) / 64;
  }

  /** The logits are those of the legal actions, as the model gave them. */
  async evaluate(batch: Batch, layout: Layout): Promise<Required<Evaluation>[]> {
    const fixedRows = Math.max(...this.inputs.map(({ rows }) => rows));
    const evaluations = [];
    for (let first = 0; first < batch.shape[0]; first = evaluations.length) {
      const some = rowsOf(batch, first, first + (fixedRows || MOST_ROWS)).batch;
      const room = fixedRows || some.shape[0];
      const feeds = this.inputs.map((end) => {
        const cells = CELLS[end.type]?.(fill(end, some, room)) as Tensor.DataType;
        return [end.name, new this.Tensor(end.type as Tensor.Type, cells, [room, ...end.shape])] as const;
      });
      evaluations.push(...this.read(await this.session.run(Object.fromEntries(feeds)), some, room, layout));
    }
    return evaluations;
  }

  /** Exporters often leave the outputs' shapes open, so they are taken from the tensors themselves. */
  private read(
    given: InferenceSession.ReturnType,
    { legal, shape }: Batch,
    room: number,
    layout: Layout,
  ): Required<Evaluation>[] {
    const outputs = this.session.outputNames.map((name) => {
      const { type, dims } = given[name];
      return { name, type, rows: dims.at(0) ?? 1, shape: dims.slice(1) };
    });
    const pick = (name: RegExp, shapes: string[]): End | undefined => {
      const fitting = outputs.filter(
        (one) => one.rows === room && /^float(32|64)/.test(one.type) && shapes.includes(one.shape.join()),
      );
      return fitting.find((one) => name.test(one.name)) ?? fitting.at(0);
    };
    const [policy, value] = [pick(/policy/i, POLICY_SHAPES), pick(/value|wdl/i, ["", "1", "3"])];
    if (!policy) {
      throw new InputError(
        `The model must give a policy in float32, as ${POLICY_SHAPES.map((one) => `[N,${one}]`).join(" or ")}, and may give a value [N], [N,1] or [N,3]. This one gives ${describe(outputs)}`,
      );
    }
    const rowOf = (end: End, row: number): Float32Array =>
      (given[end.name].data as Float32Array).subarray(row * sizeOf(end.shape), (row + 1) * sizeOf(end.shape));
    const places = this.placesFor(policy.shape, layout);
    return Array.from({ length: shape[0] }, (_, row) => {
      const all = rowOf(policy, row);
      const toLogit = areProbabilities(all) ? (chance: number) => Math.log(chance + 1e-30) : Number;
      const logits = Array.from({ length: legal.starts[row + 1] - legal.starts[row] }, (_, nth) =>
        toLogit(all[places[legal.actions[legal.starts[row] + nth]]]),
      );
      const evaluation = { logits, value: value ? valueOf(rowOf(value, row)) : 0 };
      if ([evaluation.value, ...logits].some(Number.isNaN)) throw new InputError("The model gave NaN");
      return evaluation;
    });
  }

  private placesFor(shape: number[], layout: Layout): Int32Array {
    const key = `${layout} ${shape.join()}`;
    const toPlace = (place: number, action: number): number =>
      shape.length === 1
        ? action
        : isChannelsFirst(shape)
          ? 64 * (place % PLANE_COUNT) + Math.floor(place / PLANE_COUNT)
          : place;
    const places = this.places.get(key) ?? placesInPlanes(layout).map(toPlace);
    this.places.set(key, places);
    return places;
  }
}
