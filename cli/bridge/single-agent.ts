import * as v from "valibot";
import { check } from "../../core/schema.js";
import { type ResetOptions, SingleAgentEnv, type SingleAgentStep, SingleAgentVectorEnv } from "../../env/index.js";
import { BATCH_DEFAULTS, batchKeys, batchSession, questionsAbout, type Session, variantKey } from "./environments.js";
import { attachObservation } from "./observations.js";
import { loadOpponent, loadThreadedOpponent, opponentKey, withOpponent } from "./opponents.js";

// The environments with an opponent, as Python calls them.

export async function openSingle(options: object): Promise<Session> {
  const { opponent: name, ...rest } = check(v.looseObject({ ...opponentKey, ...variantKey }), options, "options");
  const agent = await loadOpponent(name, rest.variant);
  const env = await withOpponent(agent, (opponent) => new SingleAgentEnv({ ...rest, opponent }));
  const report = ({ observation, ...step }: Pick<SingleAgentStep, "observation">): object => {
    attachObservation(observation, env.legalActions());
    return step;
  };
  return {
    ...questionsAbout(() => env.game()),
    describe: () => ({ channels: env.observationSpace.observation.shape[2], hasDice: rest.variant === "dice" }),
    reset: async (given: ResetOptions) => report(await env.reset(given)),
    step: async (action: number) => report(await env.step(action)),
    close: () => env.close(),
  };
}

export async function openSingleBatch(options: object): Promise<Session> {
  const {
    opponent: name,
    workers,
    ...rest
  } = check(v.looseObject({ ...opponentKey, ...batchKeys }), options, "options");
  const agent = await loadThreadedOpponent(name, rest.variant, workers);
  const env = await withOpponent(
    agent,
    (opponent) => new SingleAgentVectorEnv({ ...BATCH_DEFAULTS, ...rest, opponent }),
  );
  return batchSession(env, rest.variant, (game) => env.rewards[game]);
}
