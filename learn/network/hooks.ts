// The user's functions, each inside a guard that checks what it gives and names it if it fails.
import type * as tf from "@tensorflow/tfjs-core";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import { InputError, messageOf, quote } from "../../core/errors.js";
import type { Seed } from "../../core/random.js";
import { isList } from "../../core/schema.js";
import type { Variant } from "../../core/types.js";
import { type Game, type LegalActions, VectorEnv } from "../../env/index.js";
import { callersFrames } from "../../agents/callers-frames.js";
import type { Batch } from "../compile/batch.js";

/** What a loss is given of one whole batch. */
export interface LossInputs {
  /** One for each of `legal.actions`. */
  logProbabilities: tf.Tensor1D;
  /** The policy output as the model gives it, lined up with `logProbabilities`. A Q-network's values are these. */
  logits: tf.Tensor1D;
  /** One for each position, for its mover. */
  values: tf.Tensor1D;
  /** If the model's value is of that kind: `[rows, 3]` log-probabilities of a win, a draw and a loss. */
  wdl?: tf.Tensor2D;
  /** The model's further outputs, by the names of their layers. */
  extra: Record<string, tf.Tensor>;
  /** `[rows, k]`: what the hook `targets` gave for each position. */
  targets: tf.Tensor2D;
  legal: LegalActions;
}

export type ModelBuilder = (run: { seed: Seed }) => LayersModel | Promise<LayersModel>;

/** The user's functions. Each `Game` that one gets is a copy of its own. */
export interface Hooks {
  /** PPO: a number that the mover gains and the opponent loses, beside the result. `after` is before any next roll. */
  reward?: (move: { before: Game; action: number; after: Game }) => number;
  /** More planes, which follow ours: 64 × k numbers in the order `[row][column][k]`, from the mover's side. */
  planes?: (game: Game) => ArrayLike<number>;
  /** Numbers to keep with each position, for `loss`. */
  targets?: (game: Game) => ArrayLike<number> | number;
  /** A scalar that is added to the algorithm's loss, and logged as `ownLoss`. */
  loss?: (batch: LossInputs) => tf.Tensor;
}

export const HOOK_NAMES = ["reward", "planes", "targets", "loss"] as const;

const MAX_EXTRA_PLANES = 256;
const MAX_TARGETS = 16_384;

/** TensorFlow.js's own frames would use up the usual ten before the hook's are reached. */
const FRAMES_KEPT = 50;

/** The message ends with the hook's own frames, so that they cross between threads and reach the command's output. */
export function hookFailure(name: string, cause: unknown): InputError {
  const frames = callersFrames(cause).filter((frame) => !frame.includes("/node_modules/@tensorflow/"));
  return new InputError([`The hook ${name} threw: ${messageOf(cause)}`, ...frames].join("\n    "), { cause });
}

export function callHook<T>(name: string, call: () => T): T {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = FRAMES_KEPT;
  try {
    return call();
  } catch (cause) {
    throw hookFailure(name, cause);
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

export function badResult(name: string, gave: string, wanted: string, game?: Game): InputError {
  return new InputError(`The hook ${name} gave ${gave}${game ? ` in ${game.fen()}` : ""}, and must give ${wanted}`);
}

/** Whether a value is finite as a 32-bit float, which is how it is kept. */
export function isFiniteNumber(value: unknown): boolean {
  return typeof value === "number" && Number.isFinite(Math.fround(value));
}

/** A hook that gives the same count of numbers for every position. */
export class NumbersHook {
  constructor(
    private readonly name: "planes" | "targets",
    private readonly hook: NonNullable<Hooks["targets"]>,
    readonly size: number,
  ) {}

  /** Wraps a hook, and calls it on one position to learn how many numbers it gives. */
  static measure(name: "planes" | "targets", hook: NonNullable<Hooks["targets"]>, variant: Variant): NumbersHook {
    const [game] = sampleGames(variant, 1, 0);
    const { length } = new NumbersHook(name, hook, 0).listFor(game);
    const [unit, most] = name === "planes" ? [64, MAX_EXTRA_PLANES] : [1, MAX_TARGETS];
    if (length > 0 && length % unit === 0 && length <= unit * most) return new NumbersHook(name, hook, length);
    const wanted = name === "planes" ? `64 for each of 1 to ${most} planes` : `1 to ${most}`;
    throw badResult(name, `${length} numbers`, wanted, game);
  }

  /** The numbers of each game, one after the other. */
  forAll(games: readonly Game[]): Float32Array {
    const { name, size } = this;
    const all = new Float32Array(games.length * size);
    for (const [row, game] of games.entries()) {
      const numbers = this.listFor(game);
      if (numbers.length !== size) throw badResult(name, `${numbers.length} numbers`, `${size} every time`, game);
      for (let at = 0; at < size; at++) {
        const number = numbers[at];
        if (!isFiniteNumber(number)) throw badResult(name, `${quote(number)} at index ${at}`, "finite numbers", game);
        all[row * size + at] = number as number;
      }
    }
    return all;
  }

  private listFor(game: Game): ArrayLike<unknown> {
    const given: unknown = callHook(this.name, () => this.hook(game.clone()));
    if (typeof given === "number") return [given];
    if (isList(given)) return given;
    throw badResult(this.name, quote(given), "a flat list of numbers", game);
  }
}

/** Games in which a move is due, after so many random ones. */
export function sampleGames(variant: Variant, count: number, moves: number): Game[] {
  const env = new VectorEnv({ variant, numEnvs: count, seed: 0, masks: false });
  env.reset();
  for (let move = 0; move < moves; move++) env.step(env.sampleActions());
  return Array.from({ length: count }, (_, game) => env.game(game));
}

/** The hooks that add something to each position. */
export interface PositionHooks {
  planes?: NumbersHook;
  targets?: NumbersHook;
}

export type ReadyHooks = Pick<Hooks, "reward" | "loss"> & PositionHooks;

export function readyHooks({ reward, planes, targets, loss }: Hooks, variant: Variant): ReadyHooks {
  return {
    reward,
    planes: planes && NumbersHook.measure("planes", planes, variant),
    targets: targets && NumbersHook.measure("targets", targets, variant),
    loss,
  };
}

export function countPlanes(planes: NumbersHook | undefined): number | undefined {
  return planes && planes.size / 64;
}

/** The batch with what the hooks add to each position. */
export function withHooks<B extends Batch>(batch: B, hooks: PositionHooks, gameAt: (row: number) => Game): B {
  if (!hooks.planes && !hooks.targets) return batch;
  const games = Array.from({ length: batch.shape[0] }, (_, row) => gameAt(row));
  return {
    ...batch,
    extraPlanes: hooks.planes?.forAll(games) ?? batch.extraPlanes,
    targets: hooks.targets?.forAll(games),
  };
}
