import { NOBODY } from "../../core/types.js";
import { greedyAgent, randomAgent } from "../../agents/baselines/random-and-greedy.js";
import { playPairedGames } from "../../agents/paired-games.js";
import type { Replica, Task } from "../algorithms/algorithm.js";
import { gatherShares, shareOf } from "../engine/threads.js";
import { agentOf } from "../net-agent.js";
import { evaluatorOf } from "../network/evaluator.js";
import { Means } from "../network/means.js";
import type { Metrics } from "./metrics.js";

export type Scores = Pick<Metrics, "vsRandom" | "vsGreedy">;

const OPPONENTS = { vsRandom: randomAgent, vsGreedy: greedyAgent };

/** Few enough for two threads to get about equal shares of the usual 100 games. */
const GAMES_AT_ONCE = 18;

async function evaluate({ config, learner, threads, interrupt }: Replica, step: number): Promise<Scores> {
  const { variant, enPassant, maxTurns, evalGames } = config;
  const series = { rules: { variant, enPassant, maxTurns }, seed: `${config.seed}/evaluation/${step}` };
  const firsts = Array.from({ length: Math.ceil(evalGames / GAMES_AT_ONCE) }, (_, nth) => nth * GAMES_AT_ONCE);
  const groups = Object.entries(OPPONENTS).flatMap(([name, opponent]) =>
    firsts.map((first) => ({ name, opponent, first })),
  );
  const scores = [];
  for (const { name, opponent, first } of shareOf(groups, threads)) {
    const agents = [agentOf(evaluatorOf(learner.network)), opponent()];
    const count = Math.min(GAMES_AT_ONCE, evalGames - first);
    const played = await playPairedGames(agents, { ...series, first, count }, () => interrupt.listen());
    const means = new Means();
    played.forEach(({ ending: { loser } }, nth) =>
      means.add(name, loser === NOBODY ? 0.5 : +(loser !== (first + nth) % 2)),
    );
    scores.push(means.sums);
  }
  return Means.of(await gatherShares(scores, threads)).toFigures();
}

/** Plays the network alone against the baselines. */
export const EVALUATION: Task<number, Scores> = {
  name: "evaluation",
  open: (replica) => (step) => evaluate(replica, step),
};
