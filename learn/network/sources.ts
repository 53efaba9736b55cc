// From whatever holds positions in a loop of one's own to what a model reads.
import * as tf from "@tensorflow/tfjs-core";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError, quote } from "../../core/errors.js";
import { check, numbersSchema } from "../../core/schema.js";
import { BLACK_CHANNEL, CLOCK_CHANNEL, countChannels } from "../../encoders/planes.js";
import type { Afterstates, Game } from "../../env/index.js";
import { type Batch, splitPlanes, withoutActions } from "../compile/batch.js";
import { sizeOf } from "../compile/graph.js";
import { spreadLegal } from "../compile/policy.js";
import type { ModelInput, Signature } from "../compile/signature.js";
import { encodeFeatures } from "../models/small/encode-features.js";
import { MOVE_FEATURES, POSITION_FEATURES } from "../models/small/features.js";
import { isFiniteNumber, type PositionHooks, withHooks } from "./hooks.js";
import { inputKeys, type InputOptions, missingPlanes, readInputs } from "./inputs.js";
import { Positions } from "./positions.js";
import { concat } from "./prediction.js";
import { isBatched, isGameList, legalActionsOf, listOf, type ObservationSource } from "./tensors.js";

/** A list of games, or afterstates, which are observed as the model needs; or whatever `toTensor` takes. */
export type Source = readonly Game[] | Afterstates | ObservationSource;

interface Observed extends Pick<Batch, "players" | "halfMoveClocks"> {
  planes: Uint8Array | Float32Array;
  channels: number;
  dice: ArrayLike<number>;
}

function observedIn(source: ObservationSource): Observed {
  if (isBatched(source)) {
    const { observations: planes, dice, players } = source;
    if ("legal" in source)
      return { planes, channels: source.shape[3], dice, players, halfMoveClocks: source.halfMoveClocks };
    const halfMoveClocks = players.map((_, game) => Math.min(255, source.halfMoveClock(game)));
    return { planes, channels: source.observationShape[3], dice, players, halfMoveClocks };
  }
  const list = listOf(source);
  const channels = list[0].observation.shape[2];
  const clockOf = (cells: Uint8Array): number => {
    let cell = 0;
    while (cell < 63 && cells[cell * channels + CLOCK_CHANNEL] === 0) cell++;
    return 2 * cell;
  };
  return {
    planes: concat(list.map(({ observation }) => observation.data)),
    channels,
    dice: concat(list.map(({ dice }) => dice ?? new Uint8Array(6))),
    players: Uint8Array.from(list, ({ observation }) => observation.data[BLACK_CHANNEL]),
    halfMoveClocks: Uint8Array.from(list, ({ observation }) => clockOf(observation.data)),
  };
}

/** A source that has the extra planes in it needs no hook for them. */
function batchOfObserved(source: ObservationSource, { observation, extraPlanes }: Signature): Batch {
  const { planes, channels, dice, ...rest } = observedIn(source);
  const ours = countChannels(observation);
  if (channels !== ours && channels !== ours + extraPlanes)
    throw new InputError(
      `The model reads ${ours + extraPlanes} channels, and these observations have ${channels}: make them with ${JSON.stringify(observation)}`,
    );
  for (let first = 0; first < planes.length; first += channels) {
    for (let at = first; at < first + ours; at++) {
      if (planes[at] !== 0 && planes[at] !== 1)
        throw new InputError(
          `Channel ${at - first} holds ${planes[at]}, and the observation's own planes hold 0 or 1: add others by the hook planes`,
        );
    }
  }
  return {
    ...splitPlanes(planes, ours, channels - ours),
    dice: new Uint8Array(dice),
    ...rest,
    legal: legalActionsOf(source),
  };
}

function isAfterstates(source: unknown): source is Afterstates {
  return typeof Reflect.get(Object(source), "risk") === "function";
}

export function batchOfGames(games: readonly Game[], positions: Positions, hooks: PositionHooks): Batch {
  positions.clear();
  for (const game of games) positions.addGame(game);
  return withHooks(positions.view(), hooks, (row) => games[row]);
}

export interface FurtherInputs {
  /** The model's inputs beside the planes, dice and mask, by the names of their layers. Each has a row for each position. */
  inputs?: Record<string, ArrayLike<number>>;
}

export const furtherInputsKey = { inputs: v.optional(v.record(v.string(), numbersSchema, "arrays by name")) };

/** Checks the given numbers against the model's inputs, and copies them. */
function readFurtherInputs({ inputs }: Signature, given: FurtherInputs["inputs"] = {}, rows: number): Batch["inputs"] {
  const read = new Map<string, Float32Array>();
  for (const [name, numbers] of Object.entries(given)) {
    const input = inputs.find((one) => one.name === name);
    if (!input)
      throw new InputError(`The model has no input ${quote(name)}, but ${inputs.map((one) => one.name).join(", ")}`);
    if (input.kind !== "further" && (input.kind !== "dice" || /dice/i.test(name)))
      throw new InputError(`The input ${name} takes the ${input.kind}, as its shape says, so it can't be given`);
    const size = sizeOf(input.shape);
    if (numbers.length !== rows * size)
      throw new InputError(
        `The input ${name} needs ${size} numbers for each of ${rows} positions, got ${numbers.length}`,
      );
    for (let at = 0; at < numbers.length; at++)
      if (!isFiniteNumber(numbers[at]))
        throw new InputError(`The input ${name} has ${quote(numbers[at])} at index ${at}`);
    read.set(name, new Float32Array(numbers));
  }
  const missing = inputs.find(({ kind, name }) => kind === "further" && !read.has(name));
  if (missing) throw new InputError(`The model's input ${missing.name} needs numbers: give them in the option inputs`);
  return read;
}

export function batchFrom(
  source: Source,
  signature: Signature,
  hooks: PositionHooks,
  { inputs }: FurtherInputs = {},
): Batch {
  let batch: Batch;
  if (isGameList(source)) {
    batch = batchOfGames(source, new Positions(signature.observation), hooks);
  } else if (isAfterstates(source)) {
    if (signature.policyAt >= 0) throw new InputError("Afterstates are for a model with a value alone");
    const planes = splitPlanes(source.observe(signature.observation), countChannels(signature.observation), 0);
    batch = withHooks(withoutActions(planes), hooks, (row) => source.game(row));
  } else {
    const seen = batchOfObserved(source, signature);
    batch = withHooks(seen, { ...hooks, ...(seen.extraPlanes && { planes: undefined }) }, (row) => {
      if ("numEnvs" in source) return source.game(row);
      throw new InputError("The hooks planes and targets need games: give a list of them, or a vector environment");
    });
  }
  if (signature.extraPlanes > 0 && !batch.extraPlanes) throw missingPlanes(signature, "give it as the option planes");
  return { ...batch, inputs: readFurtherInputs(signature, inputs, batch.shape[0]) };
}

function tensorFor({ kind, name }: ModelInput, batch: Batch): tf.Tensor {
  const { shape, observations, extraPlanes, dice, legal } = batch;
  const [rows] = shape;
  if (kind === "dice" || kind === "further") return tf.tensor(batch.inputs?.get(name) ?? new Float32Array(dice));
  if (kind === "mask") return spreadLegal(new Float32Array(legal.starts[rows]).fill(1), legal);
  if (kind === "planes") {
    const ours = tf.tensor(new Float32Array(observations), shape);
    return extraPlanes ? tf.concat([ours, tf.reshape(extraPlanes, [rows, 8, 8, -1])], 3) : ours;
  }
  const [moves, wholes] = [legal.starts[rows] * MOVE_FEATURES, rows * POSITION_FEATURES].map(
    (size) => new Float32Array(size),
  );
  encodeFeatures(batch, moves, wholes);
  return tf.tensor(kind === "moveFeatures" ? moves : wholes);
}

const optionsSchema = v.strictObject({ ...inputKeys, ...furtherInputsKey });

/** The tensors that `model.apply` needs for these positions, in the order of its inputs. */
export function modelInputs(
  model: LayersModel,
  source: Source,
  options: InputOptions & FurtherInputs = {},
): tf.Tensor[] {
  const checked = check(optionsSchema, options, "options for modelInputs");
  const { signature, planes } = readInputs(model, checked);
  const batch = batchFrom(source, signature, { planes }, checked);
  return tf.tidy(() => signature.inputs.map((input) => tf.reshape(tensorFor(input, batch), [-1, ...input.shape])));
}
