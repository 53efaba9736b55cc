import * as v from "valibot";
import { within } from "../../core/errors.js";
import { formatFen } from "../../core/fen.js";
import { check, checkFormat, parseJson, randomStateSchema, wholeNumber } from "../../core/schema.js";
import { ILLEGAL_ACTION, MAX_TURNS, NOBODY } from "../../core/types.js";
import { formatSetup, parseSetup, replaySteps, type StoredSetup } from "../game/stored-game.js";
import { type ChessEnvOptions, resolveEnvOptions } from "../options.js";
import { Cycle, type Streams } from "./cycle.js";

const SNAPSHOT_FORMAT = "dicechess-env/snapshot";
const SNAPSHOT_VERSION = 1;

/** Plain JSON. The game is stored as its steps, so restoring checks every one of them. */
export interface Snapshot {
  format: typeof SNAPSHOT_FORMAT;
  version: number;
  /** No turn limit is stored as `null`. */
  options: Omit<ChessEnvOptions, "maxTurns"> & { maxTurns: number | null };
  start: StoredSetup;
  steps: string[];
  fen: string;
  /** An end that the steps do not lead to by themselves. */
  stopped: "illegal-action" | "max-turns" | null;
  /** The colour that acted last. */
  lastActor: number;
  /** How many agents have taken their `step(null)`. */
  departed: number;
  random: Streams;
}

const snapshotSchema = v.object({
  options: v.looseObject({ maxTurns: v.nullable(v.number()) }),
  start: v.object({ fen: v.string(), history: v.array(v.string()), legalMoves: v.optional(v.array(v.string())) }),
  steps: v.array(v.string()),
  fen: v.string(),
  stopped: v.nullable(v.picklist(["illegal-action", "max-turns"])),
  lastActor: wholeNumber(0, 1),
  departed: wholeNumber(0, 3),
  random: v.object({ dice: randomStateSchema, actionSpaces: v.array(v.nullable(randomStateSchema)) }),
});

function parseSnapshot(input: unknown): Omit<Snapshot, "format" | "version"> {
  const json = typeof input === "string" ? parseJson(input, "snapshot") : input;
  checkFormat(json, SNAPSHOT_FORMAT, SNAPSHOT_VERSION, "snapshot");
  return check(snapshotSchema, json, "snapshot");
}

export function takeSnapshot(cycle: Cycle): Snapshot {
  const { config, play } = cycle;
  const { end, position } = play.state;
  return {
    format: SNAPSHOT_FORMAT,
    version: SNAPSHOT_VERSION,
    options: {
      ...config,
      playerNames: [...config.playerNames],
      maxTurns: config.maxTurns === Infinity ? null : config.maxTurns,
    },
    start: formatSetup(play.setup, config.variant),
    steps: play.steps(),
    fen: formatFen(position, config.variant),
    stopped: end === ILLEGAL_ACTION ? "illegal-action" : end === MAX_TURNS ? "max-turns" : null,
    lastActor: cycle.lastActor,
    departed: cycle.roster.departed,
    random: cycle.saveStreams(),
  };
}

export function restoreSnapshot(json: unknown): Cycle {
  const { options, start, steps, fen, stopped, lastActor, departed, random } = parseSnapshot(json);
  return within("Bad snapshot", () => {
    const cycle = new Cycle(resolveEnvOptions({ ...options, maxTurns: options.maxTurns ?? Infinity }));
    const { play, seeded } = cycle;
    play.restart(parseSetup(start, cycle.config.variant));
    replaySteps(play, steps, fen, (action) => seeded.advance(action));
    if (stopped === "illegal-action") seeded.forfeit();
    if (stopped === "max-turns") play.state.finish(MAX_TURNS, NOBODY);
    cycle.loadStreams(random);
    cycle.open(lastActor, departed);
    return cycle;
  });
}
