import * as v from "valibot";
import { parseFen } from "../../core/fen.js";
import { check, wholeNumber } from "../../core/schema.js";
import { VARIANTS } from "../../core/types.js";
import { listChanceOutcomes } from "../../encoders/actions.js";
import { writeDiceCounts } from "../../encoders/planes.js";
import {
  ChessEnv,
  type Game,
  type Observation,
  type ResetOptions,
  type SingleAgentVectorEnv,
  type Snapshot,
  type Variant,
  type VectorArrays,
  VectorEnv,
  type VectorSnapshot,
} from "../../env/index.js";
import { ThreadedVectorEnv } from "../../env/vector/threads/index.js";
import { MAX_WORKERS } from "../../platform/pool.js";
import { attachBatch, attachObservation, attachOne, readActions } from "./observations.js";
import { attach } from "./pipes.js";

// The environments as Python calls them. Each checks its own options and actions, so they are handed on as they come.

/** What Python can call on one object. A method's result goes back as JSON, with the arrays that it has attached. */
export type Session = Partial<Record<string, (...args: never[]) => unknown>>;

const workersKey = { workers: v.optional(wholeNumber(1, MAX_WORKERS), 1) };
export const variantKey = { variant: v.optional(v.picklist(VARIANTS), "dice") };

/** What Python may ask of a game, whichever environment holds it. */
export function questionsAbout(gameOf: (index: number) => Game): Session {
  return {
    fen: (index: number) => gameOf(index).fen(),
    draw: (index: number, asSvg: boolean) => (asSvg ? gameOf(index).toSvg() : gameOf(index).toString()),
    actionToString: (index: number, action: number) => gameOf(index).actionToString(action),
    actionToSan: (index: number, action: number) => gameOf(index).actionToSan(action),
    stringToAction: (index: number, text: string) => gameOf(index).stringToAction(text),
  };
}

export function openAec(options: { variant?: Variant }, snapshot: Snapshot | null): Session {
  const env = snapshot ? ChessEnv.restore(snapshot) : new ChessEnv(options);
  const { possibleAgents } = env;
  let seen: Observation | undefined;
  const observe = (agent: string): void => {
    seen = env.observe(agent, seen);
    attachObservation(seen, agent === env.agentSelection ? env.legalActions() : []);
  };
  /** The selected agent, and at the end of the game what each is told. Python lets the agents leave by itself. */
  const report = (): unknown => {
    const agent = env.agentSelection;
    observe(agent);
    if (env.infos[agent].reason === undefined) return agent;
    const { rewards, terminations, truncations, infos } = env;
    return { agent, rewards, terminations, truncations, infos };
  };
  return {
    ...questionsAbout(() => env.game()),
    describe: () => ({
      name: env.metadata.name,
      agents: possibleAgents,
      channels: env.observationSpace(possibleAgents[0]).observation.shape[2],
      hasDice: options.variant !== "standard",
      rolls: listChanceOutcomes(),
    }),
    reset: (given: ResetOptions) => (env.reset(given), report()),
    step: (action: number | null) => (env.step(action), report()),
    observe,
    snapshot: () => env.snapshot(),
  };
}

type Batch = VectorArrays<"uint8", string> & Pick<SingleAgentVectorEnv | VectorEnv, "reset" | "step" | "close">;

/** Attaches the last observation of a game that has ended, and says why it did. */
function reportEnd(env: Batch, variant: Variant, game: number, reward: number): object {
  const size = env.finalObservations.length / env.numEnvs;
  const dice = new Uint8Array(6);
  if (variant === "dice") writeDiceCounts(dice, 0, parseFen(env.finalFen(game), variant).dice);
  attachOne(env.finalObservations.subarray(game * size, (game + 1) * size), dice, []);
  return [game, reward, env.finalPlayers[game], env.finalReason(game), env.truncations[game]];
}

/** `rewardOf` is asked only about games that have ended, with the player who acted there. */
export function batchSession(env: Batch, variant: Variant, rewardOf: (game: number, actor: number) => number): Session {
  const { numEnvs, players, terminations, truncations } = env;
  const actors = new Uint8Array(numEnvs);
  /** Attaches a random action and who acts next for each game, then the observations, and then the last ones of ended games. */
  const report = (): object[] => {
    attach(env.sampleActions(), players);
    attachBatch(env);
    const ends = [];
    for (let game = 0; game < numEnvs; game++)
      if (terminations[game] || truncations[game])
        ends.push(reportEnd(env, variant, game, rewardOf(game, actors[game])));
    return ends;
  };
  return {
    ...questionsAbout((game) => env.game(game)),
    describe: () => ({ channels: env.observationShape[3], hasDice: variant === "dice" }),
    reset: async (given: object) => (await env.reset(given), report()),
    async step(actions: string | number[]) {
      actors.set(players);
      await env.step(readActions(actions));
      return report();
    },
    close: () => env.close(),
  };
}

/** Python makes the masks from the lists of legal actions. */
export const BATCH_DEFAULTS = { order: "shuffled", masks: false } as const;
export const batchKeys = { ...workersKey, ...variantKey, numEnvs: wholeNumber(1) };

export function openSelfPlay(options: object, snapshot: VectorSnapshot | null): Session {
  const { workers, ...rest } = check(v.looseObject(batchKeys), options, "options");
  const all = { ...BATCH_DEFAULTS, ...rest };
  const onOneThread = (): VectorEnv => (snapshot ? VectorEnv.restore(snapshot) : new VectorEnv(all));
  const onThreads = (): ThreadedVectorEnv =>
    snapshot ? ThreadedVectorEnv.restore(snapshot, { workers }) : new ThreadedVectorEnv({ ...all, workers });
  const env = workers === 1 ? onOneThread() : onThreads();
  // The chance agent is player 2, and earns nothing.
  const rewardOf = (game: number, actor: number): number => (actor < 2 ? env.rewards[2 * game + actor] : 0);
  return { ...batchSession(env, rest.variant, rewardOf), snapshot: () => env.snapshot() };
}
