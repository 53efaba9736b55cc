import { NOBODY } from "../../core/types.js";
import type { Agent } from "../../env/index.js";
import { greedyAgent, randomAgent } from "../../agents/baselines/random-and-greedy.js";
import { gamesAtOnce, playPairedGames } from "../../agents/paired-games.js";
import { netAgent } from "../net-agent.js";
import type { Learner } from "./learner.js";
import type { Metrics } from "./metrics.js";

export type Scores = Pick<Metrics, "vsRandom" | "vsGreedy">;

/** Plays the network alone against the baselines. It gives no scores if it is interrupted, so that Ctrl-C need not wait. */
export async function evaluate({ config, network, interrupt }: Learner, step: number): Promise<Scores> {
  const { variant, enPassant, maxTurns, evalGames } = config;
  if (evalGames === 0) return {};
  const series = { rules: { variant, enPassant, maxTurns }, seed: `${config.seed}/evaluation/${step}` };
  const listen = async (): Promise<void> => {
    if (await interrupt.isHeard()) interrupt.signal?.throwIfAborted();
  };
  const scoreAgainst = async (opponent: Agent): Promise<number> => {
    const agents = [netAgent(network.model), opponent];
    const size = gamesAtOnce(agents);
    let points = 0;
    for (let first = 0; first < evalGames; first += size) {
      const played = await playPairedGames(
        agents,
        { ...series, first, count: Math.min(size, evalGames - first) },
        listen,
      );
      played.forEach(
        ({ ending: { loser } }, nth) => (points += loser === NOBODY ? 0.5 : +(loser !== (first + nth) % 2)),
      );
    }
    return points / evalGames;
  };
  try {
    return { vsRandom: await scoreAgainst(randomAgent()), vsGreedy: await scoreAgainst(greedyAgent()) };
  } catch (error) {
    if (interrupt.signal?.aborted) return {};
    throw error;
  }
}
