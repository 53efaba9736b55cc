import * as v from "valibot";
import type { Deck } from "../../core/deck.js";
import { InputError, within } from "../../core/errors.js";
import { parseJson } from "../../core/json.js";
import type { RandomState, Seed } from "../../core/random.js";
import { check, checkFormat, randomStateSchema, seedSchema, wholeNumber } from "../../core/schema.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import type { Game } from "../game/game.js";
import { dealsStarts, resolveVectorOptions, type VectorConfig, type VectorEnvOptions } from "./config.js";
import { beginLogged, type PlayedGame, playOrForfeit, type SavedSlot } from "./played-game.js";

const FORMAT = "dicechess-env/vector-snapshot";
/** Version 2 added shuffled starts. A batch without them is still written as version 1, which earlier releases read. */
const VERSION = 2;

/** Plain JSON. Each game is stored as its actions, so restoring checks every one of them. */
export interface VectorSnapshot {
  format: typeof FORMAT;
  version: number;
  /** No turn limit is stored as `null`. */
  options: Omit<VectorEnvOptions, "maxTurns"> & { maxTurns: number | null };
  /** `fen` is where `current` stands, and `sampler` the stream of `sampleActions`. */
  games: (SavedSlot & { fen: string; sampler: RandomState })[];
  /** With shuffled starts: the seed of the shuffle, and how far it has been dealt. */
  deck?: { seed: Seed; next: number };
}

const playedSchema = v.object({
  start: v.string(),
  dice: randomStateSchema,
  actions: v.array(wholeNumber(0, ACTION_COUNT - 1)),
});
const snapshotSchema = v.object({
  options: v.looseObject({ maxTurns: v.nullable(v.number()) }),
  deck: v.optional(v.object({ seed: seedSchema, next: wholeNumber(0) })),
  games: v.array(
    v.object({
      current: playedSchema,
      final: v.nullable(playedSchema),
      nextStart: wholeNumber(0),
      fen: v.string(),
      sampler: randomStateSchema,
    }),
  ),
});

export function formatVectorSnapshot(
  { order, ...config }: VectorConfig,
  games: VectorSnapshot["games"],
  deck?: Deck,
): VectorSnapshot {
  const maxTurns = config.maxTurns === Infinity ? null : config.maxTurns;
  const options = { ...config, maxTurns, fens: [...config.fens] };
  if (order === "listed") return { format: FORMAT, version: 1, options, games };
  const dealt = deck && { deck: { seed: deck.seed, next: deck.next } };
  return { format: FORMAT, version: VERSION, options: { ...options, order }, games, ...dealt };
}

function replayChecked(config: VectorConfig, played: PlayedGame): Game {
  const { game, seeded } = beginLogged(config, played);
  played.actions.forEach((action, index) => {
    if (game.result()) throw new InputError(`actions[${index}] comes after the end of the game`);
    playOrForfeit(seeded, action);
  });
  return game;
}

function checkSlot(config: VectorConfig, { current, final, nextStart, fen }: VectorSnapshot["games"][number]): void {
  const game = within("current", () => replayChecked(config, current));
  if (game.result() || game.fen() !== fen)
    throw new InputError(`its actions lead to ${game.fen()}, which is not the stored game`);
  if (final && (current.actions.length > 0 || !within("final", () => replayChecked(config, final)).result()))
    throw new InputError("final is not a game that the last step ended");
  if (nextStart >= config.fens.length) throw new InputError("nextStart is no entry of fens");
}

/** Reads a snapshot or its JSON text, and checks it against the rules. */
export function parseVectorSnapshot(input: unknown): { config: VectorConfig } & Pick<VectorSnapshot, "games" | "deck"> {
  const json = typeof input === "string" ? parseJson(input, "snapshot") : input;
  checkFormat(json, FORMAT, VERSION, "snapshot");
  const { options, games, deck } = check(snapshotSchema, json, "snapshot");
  return within("Bad snapshot", () => {
    const config = resolveVectorOptions({ ...options, maxTurns: options.maxTurns ?? Infinity });
    if (games.length !== config.numEnvs) throw new InputError(`it holds ${games.length} games, not ${config.numEnvs}`);
    games.forEach((slot, game) => within(`games[${game}]`, () => checkSlot(config, slot)));
    if (dealsStarts(config) ? !deck || deck.next >= config.fens.length : deck)
      throw new InputError("its deck does not fit its fens and their order");
    return { config, games, deck };
  });
}
