// From whatever holds positions in a loop of one's own to what a model reads.
import * as tf from "@tensorflow/tfjs-core";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { check } from "../../core/schema.js";
import { BLACK_CHANNEL, CLOCK_CHANNEL, countChannels } from "../../encoders/planes.js";
import type { Afterstates, Game } from "../../env/index.js";
import type { PositionHooks } from "../experiment/hooks.js";
import { encodeFeatures } from "../models/small/encode-features.js";
import { MOVE_FEATURES, POSITION_FEATURES } from "../models/small/features.js";
import { isBatched, isGameList, legalActionsOf, listOf, type ObservationSource } from "../tensors.js";
import { type Batch, splitPlanes, withHooks, withoutActions } from "./passes.js";
import { spreadLegal } from "./policy.js";
import { Positions } from "./positions.js";
import { joined } from "./prediction.js";
import { inputKeys, type InputOptions, missingPlanes, readInputs } from "./reading.js";
import type { InputKind, Signature } from "./signature.js";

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
    planes: joined(list.map(({ observation }) => observation.data)),
    channels,
    dice: joined(list.map(({ dice }) => dice ?? new Uint8Array(6))),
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

export function batchFrom(source: Source, signature: Signature, hooks: PositionHooks): Batch {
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
  return batch;
}

function tensorFor(kind: InputKind, batch: Batch): tf.Tensor {
  const { shape, observations, extraPlanes, dice, legal } = batch;
  const [rows] = shape;
  if (kind === "dice") return tf.tensor(new Float32Array(dice));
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

/** The tensors that `model.apply` needs for these positions, in the order of its inputs: planes, dice and mask. */
export function modelInputs(model: LayersModel, source: Source, options: InputOptions = {}): tf.Tensor[] {
  const { signature, planes } = readInputs(model, check(v.strictObject(inputKeys), options, "options for modelInputs"));
  const batch = batchFrom(source, signature, { planes });
  return tf.tidy(() =>
    signature.inputs.map((kind, slot) =>
      tf.reshape(tensorFor(kind, batch), [-1, ...(model.inputs[slot].shape.slice(1) as number[])]),
    ),
  );
}
