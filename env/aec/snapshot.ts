import * as v from "valibot";
import { InputError, within } from "../../core/errors.js";
import { formatFen } from "../../core/fen.js";
import { parseJson } from "../../core/json.js";
import { check, checkFormat, randomStateSchema, wholeNumber } from "../../core/schema.js";
import { ILLEGAL_ACTION, MAX_TURNS, NOBODY } from "../../core/types.js";
import { formatSetup, parseSetup, replaySteps, type StoredSetup } from "../game/stored-game.js";
import { type ChessEnvOptions, resolveEnvOptions } from "../options.js";
import { Cycle, type Streams } from "./cycle.js";
import { RewardLedger } from "./reward-ledger.js";
import { Roster } from "./roster.js";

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
  /** Only if the caller has added to them: the last step's rewards, and the sums before it. */
  rewards?: Record<"latest" | "earlier", Record<string, number>>;
}

const rewardsSchema = v.record(v.string(), v.number());
const snapshotSchema = v.object({
  options: v.looseObject({ maxTurns: v.nullable(v.number()) }),
  start: v.object({ fen: v.string(), history: v.array(v.string()), legalMoves: v.optional(v.array(v.string())) }),
  steps: v.array(v.string()),
  fen: v.string(),
  stopped: v.nullable(v.picklist(["illegal-action", "max-turns"])),
  lastActor: wholeNumber(0, 1),
  departed: wholeNumber(0, 3),
  random: v.object({ dice: randomStateSchema, actionSpaces: v.array(v.nullable(randomStateSchema)) }),
  rewards: v.optional(v.object({ latest: rewardsSchema, earlier: rewardsSchema })),
});

function parseSnapshot(input: unknown): Omit<Snapshot, "format" | "version"> {
  const json = typeof input === "string" ? parseJson(input, "snapshot") : input;
  checkFormat(json, SNAPSHOT_FORMAT, SNAPSHOT_VERSION, "snapshot");
  return check(snapshotSchema, json, "snapshot");
}

function addedRewards({ names, roster, play, lastActor }: Cycle): Pick<Snapshot, "rewards"> {
  const plain = new Roster(names);
  plain.open(play.state, lastActor, roster.departed);
  const { latest, earlier } = roster.ledger.clone();
  return JSON.stringify(roster.ledger) === JSON.stringify(plain.ledger) ? {} : { rewards: { latest, earlier } };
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
    ...addedRewards(cycle),
  };
}

export function restoreSnapshot(json: unknown): Cycle {
  const { options, start, steps, fen, stopped, lastActor, departed, random, rewards } = parseSnapshot(json);
  return within("Bad snapshot", () => {
    const cycle = new Cycle(resolveEnvOptions({ ...options, maxTurns: options.maxTurns ?? Infinity }));
    const { play, seeded } = cycle;
    play.restart(parseSetup(start, cycle.config.variant));
    replaySteps(play, steps, fen, (action) => seeded.advance(action));
    if (stopped === "illegal-action") seeded.forfeit();
    if (stopped === "max-turns") play.state.finish(MAX_TURNS, NOBODY);
    cycle.loadStreams(random);
    cycle.open(lastActor, departed);
    if (rewards) {
      if (
        !cycle.roster.agents.every(
          (agent) => Object.hasOwn(rewards.latest, agent) && Object.hasOwn(rewards.earlier, agent),
        )
      )
        throw new InputError("rewards must name every live agent");
      cycle.roster.adopt(new RewardLedger(rewards.latest, rewards.earlier));
    }
    return cycle;
  });
}
