import * as v from "valibot";
import { InputError, within } from "../../core/errors.js";
import { parseJson } from "../../core/json.js";
import type { RandomState } from "../../core/random.js";
import { check, checkFormat, randomStateSchema, wholeNumber } from "../../core/schema.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import type { Game } from "../game/game.js";
import { resolveVectorOptions, type VectorConfig, type VectorEnvOptions } from "./config.js";
import { beginLogged, type PlayedGame, playOrForfeit, type SavedSlot } from "./played-game.js";

const FORMAT = "dicechess-env/vector-snapshot";
const VERSION = 1;

/** Plain JSON. Each game is stored as its actions, so restoring checks every one of them. */
export interface VectorSnapshot {
  format: typeof FORMAT;
  version: number;
  /** No turn limit is stored as `null`. */
  options: Omit<VectorEnvOptions, "maxTurns"> & { maxTurns: number | null };
  /** `fen` is where `current` stands, and `sampler` the stream of `sampleActions`. */
  games: (SavedSlot & { fen: string; sampler: RandomState })[];
}

const playedSchema = v.object({
  start: v.string(),
  dice: randomStateSchema,
  actions: v.array(wholeNumber(0, ACTION_COUNT - 1)),
});
const snapshotSchema = v.object({
  options: v.looseObject({ maxTurns: v.nullable(v.number()) }),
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

export function formatVectorSnapshot(config: VectorConfig, games: VectorSnapshot["games"]): VectorSnapshot {
  const maxTurns = config.maxTurns === Infinity ? null : config.maxTurns;
  return { format: FORMAT, version: VERSION, options: { ...config, maxTurns, fens: [...config.fens] }, games };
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
export function parseVectorSnapshot(input: unknown): { config: VectorConfig; games: VectorSnapshot["games"] } {
  const json = typeof input === "string" ? parseJson(input, "snapshot") : input;
  checkFormat(json, FORMAT, VERSION, "snapshot");
  const { options, games } = check(snapshotSchema, json, "snapshot");
  return within("Bad snapshot", () => {
    const config = resolveVectorOptions({ ...options, maxTurns: options.maxTurns ?? Infinity });
    if (games.length !== config.numEnvs) throw new InputError(`it holds ${games.length} games, not ${config.numEnvs}`);
    games.forEach((slot, game) => within(`games[${game}]`, () => checkSlot(config, slot)));
    return { config, games };
  });
}
