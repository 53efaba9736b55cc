import { setImmediate as nextTurnOfLoop } from "node:timers/promises";
import { NOBODY } from "../../core/types.js";
import { greedyAgent, randomAgent } from "../../agents/baselines/random-and-greedy.js";
import { playPairedGame } from "../../agents/paired-games.js";
import { netAgent } from "../net-agent.js";
import type { Learner } from "./learner.js";
import type { Metrics } from "./metrics.js";

export type Scores = Pick<Metrics, "vsRandom" | "vsGreedy">;

/** Plays the network alone against the baselines. It gives no scores if it is interrupted, so that Ctrl-C need not wait. */
export async function evaluate({ config, network }: Learner, step: number, signal?: AbortSignal): Promise<Scores> {
  const { variant, enPassant, maxTurns, evalGames } = config;
  if (evalGames === 0) return {};
  const rules = { variant, enPassant, maxTurns, layout: "default" } as const;
  const seed = `${config.seed}/evaluation/${step}`;
  const scores: number[] = [];
  for (const opponent of [randomAgent(), greedyAgent()]) {
    const agents = [netAgent(network.model), opponent];
    let points = 0;
    for (let index = 0; index < evalGames; index++) {
      await nextTurnOfLoop();
      if (signal?.aborted) return {};
      const { loser } = (await playPairedGame(agents, rules, seed, index)).ending;
      points += loser === NOBODY ? 0.5 : Number(loser !== index % 2);
    }
    scores.push(points / evalGames);
  }
  return { vsRandom: scores[0], vsGreedy: scores[1] };
}
