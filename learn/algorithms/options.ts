// How an option is declared, and the options that several algorithms share.
import { resolve } from "node:path";
import * as v from "valibot";
import { type Order, ORDERS, shuffled } from "../../core/deck.js";
import { numberBetween, pathSchema, seedSchema, wholeNumber } from "../../core/schema.js";
import type { EnPassantRule, ObservationOptions, Seed, Variant } from "../../env/index.js";
import { STANDARD_INPUT } from "../../platform/byte-stream.js";
import { MAX_GAMES_IN_JOB, rulesKeys } from "../self-play/job.js";

export const NETWORKS = ["board", "resnet", "small", "pairs", "nnue"] as const;

/** `other` is a model of the user's, which is stored as a `resnet`. */
export type NetworkKind = (typeof NETWORKS)[number] | "other";

/** The starts are stored in the run's config.json, which must stay within the limit of a file that is read whole. */
export const MAX_TRAINING_FENS = 500_000;

export interface Traits<T> {
  /** For an option that the first release lacked: what it means in a stored run that has none. */
  earlier?: T;
  /** Whether a resumed run may be given another value. */
  changeable?: boolean;
  /** Whether the other algorithms refuse it. Otherwise they ignore it, with a notice. */
  exclusive?: boolean;
  /** Whether it holds paths, which mean nothing on another machine. */
  namesFiles?: boolean;
  /** A flag of its own for `train`, beside `--set`. */
  flag?: readonly [syntax: string, help: string];
}

/** An option's description is the doc comment on its key, which the API reference shows. */
export interface Option<T> extends Traits<T> {
  schema: v.GenericSchema<T>;
  /** The default, unless a preset has another. */
  initial: T | ((run: { network: (typeof NETWORKS)[number]; actors: number }) => T);
}

export type OptionTable = Record<string, Option<unknown>>;

export function option<T>(
  schema: v.GenericSchema<T>,
  initial: Option<NoInfer<T>>["initial"],
  traits: Traits<T> & { earlier: NoInfer<T> },
): Option<T> & { earlier: T };
export function option<T>(
  schema: v.GenericSchema<T>,
  initial: Option<NoInfer<T>>["initial"],
  traits?: Traits<T>,
): Option<T>;
export function option<T>(schema: v.GenericSchema<T>, initial: Option<T>["initial"], traits?: Traits<T>): Option<T> {
  return { schema, initial, ...traits };
}

/** A table's values, as a run has them. */
export type Values<Table> = { [Key in keyof Table]: Table[Key] extends Option<infer T> ? T : never };

type LaterKeys<Table> = { [Key in keyof Table]: Table[Key] extends { earlier: unknown } ? Key : never }[keyof Table];

/** A table's values, as any release may have stored them. */
export type StoredValues<Table> = Omit<Values<Table>, LaterKeys<Table>> &
  Partial<Pick<Values<Table>, LaterKeys<Table>>>;

export const fullPathSchema = v.pipe(
  pathSchema,
  v.transform((path) => (path === STANDARD_INPUT ? path : resolve(path))),
);

/** More parts would cost more than a few hundredths of the time, at the default batch sizes. */
const PARTS = { board: 4, resnet: 4, small: 2, pairs: 2, nnue: 1 };

export const COMMON_OPTIONS = {
  variant: option<Variant>(rulesKeys.variant, "dice"),
  enPassant: option<EnPassantRule>(rulesKeys.enPassant, "any"),
  /** Which model to build. For a model that is given, the kind whose defaults it gets. */
  network: option(v.picklist(NETWORKS), ({ network }) => network),
  seed: option<Seed>(seedSchema, 0),
  /** Self-play games are cut off after this many turns. */
  maxTurns: option(rulesKeys.maxTurns, 300),
  /** Adam's, at the start. It falls in a straight line to a twentieth at the goal. */
  learningRate: option(numberBetween(0, 1), 0.0005),
  /** Positions in each gradient step. */
  batchSize: option(wholeNumber(1, 16_384), 256),
  /** The weight of the value loss beside the policy's. */
  valueWeight: option(numberBetween(0, 100), 1),
  /** Gradients are scaled down to this norm. */
  maxGradientNorm: option(numberBetween(1e-6, 1e6), 1),
  /** Each step shrinks the kernels by this times the learning rate, as in AdamW. */
  weightDecay: option(numberBetween(0, 1000), 0, { earlier: 0 }),
  /** Moves between evaluations. There is one at the end too. */
  evalEvery: option(wholeNumber(1), 50_000),
  /** An evaluation's games against each opponent. 0 turns evaluation off. */
  evalGames: option(v.pipe(wholeNumber(0), v.multipleOf(2, "an even number")), 100),
  /** The agents that evaluations play. Default: `random` and `greedy`. It may change on resuming. */
  evalAgainst: option(v.pipe(v.array(v.string(), "a list of agents' names"), v.maxLength(64)), ["random", "greedy"], {
    earlier: ["random", "greedy"],
    changeable: true,
  }),
  /** A file of up to 100,000 tasks. Each evaluation logs the share of them that the network has `solved`. It may change on resuming. */
  evalTasks: option(v.optional(fullPathSchema), undefined, { earlier: undefined, changeable: true, namesFiles: true }),
  /** How many earlier networks the run keeps. Default: 10, or fewer if they would pass 250 MB. It may change on resuming. */
  keep: option(v.optional(wholeNumber(0, 1000)), undefined, { earlier: undefined, changeable: true }),
  /** The pieces that the learner's work is cut into, which is also the most threads that can share it. */
  parts: option(wholeNumber(1, 256), ({ network }) => PARTS[network], { earlier: 1 }),
};

export type CommonConfig = Values<typeof COMMON_OPTIONS> & ObservationOptions;

/** For the algorithms that play games. */
export const PLAY_OPTIONS = {
  /** Where self-play games start. Empty means the usual start. A few are held out, and evaluations play from those. */
  fens: option(v.array(v.string()), []),
  /** The order in which those are dealt out. Runs from before this option have `"listed"`. */
  order: option<Order>(v.picklist(ORDERS), "shuffled", { earlier: "listed" }),
  /** How often each position is trained on: exactly in PPO, and on average in AlphaZero and TD. */
  epochs: option(wholeNumber(1, 100), 4),
  /** How far value targets look ahead: 1 uses the result alone, and 0 the next estimate alone. */
  lambda: option(numberBetween(0, 1), 0.8),
};

/** At most one start in so many is held out. */
const STARTS_FOR_ONE_HELD_OUT = 10;

/** A run's starts: those that its games take, in that order; and up to one for each game of an evaluation, which they never take. */
export function startsOf({ fens, order, seed, evalGames }: CommonConfig & Values<typeof PLAY_OPTIONS>): {
  training: string[];
  heldOut: string[];
} {
  // Starts that differ only in their clocks are one position to a network.
  const positionOf = (fen: string): string =>
    fen
      .trim()
      .split(/\s+/)
      .filter((field) => !/^\d+$/.test(field))
      .join();
  const distinct = new Map(shuffled(fens, `${seed}/held out`).map((fen) => [positionOf(fen), fen]));
  const heldOut = new Map(
    [...distinct].slice(0, Math.min(evalGames, Math.floor(distinct.size / STARTS_FOR_ONE_HELD_OUT))),
  );
  const training = fens.filter((fen) => !heldOut.has(positionOf(fen)));
  return { training: order === "shuffled" ? shuffled(training, seed) : training, heldOut: [...heldOut.values()] };
}

/** For the algorithms whose actors fill a replay buffer. */
export const REPLAY_OPTIONS = {
  /** AlphaZero and TD: games in each job. In AlphaZero their leaves share a batch. */
  gamesPerJob: option(wholeNumber(1, MAX_GAMES_IN_JOB), 32),
  /** AlphaZero and TD: jobs handed out at once. It needs to be about twice the number of actors. */
  jobsInFlight: option(wholeNumber(1, 4096), ({ actors }) => Math.max(4, 2 * actors)),
  /** AlphaZero and TD: the positions that the replay buffer holds. */
  replaySize: option(wholeNumber(1, 20_000_000), 100_000),
};

export type ReplayConfig = CommonConfig & Values<typeof PLAY_OPTIONS & typeof REPLAY_OPTIONS>;
