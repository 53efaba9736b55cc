import { NOBODY } from "../../core/types.js";
import { scoreKey } from "../../encoders/score-series.js";
import { turnAgent } from "../../agents/afterstates/turn-agent.js";
import { batchingOf, gamesAtOnce, playPairedGames } from "../../agents/paired-games.js";
import type { Replica, ThreadTask } from "../algorithms/algorithm.js";
import { joinShares, shareOf } from "../engine/threads.js";
import { agentOf } from "../network/agents/net-agent.js";
import { evaluatorOf, judgeOf } from "../network/judge.js";
import { MetricAccumulator } from "../network/metrics.js";
import type { Scores } from "./train-options.js";

/** Few enough for two threads to get about equal shares of the usual 100 games. */
const GAMES_AT_ONCE = 18;

async function evaluate(
  { config, learner, hooks, agents, threads, interrupt }: Replica,
  step: number,
): Promise<Scores> {
  const { variant, enPassant, maxTurns, evalGames, evalAgainst } = config;
  const series = { rules: { variant, enPassant, maxTurns }, seed: `${config.seed}/evaluation/${step}` };
  let failure: unknown;
  const watched =
    <Input, Output>(ask: (input: Input) => Output) =>
    (input: Input): Output => {
      try {
        return ask(input);
      } catch (error) {
        throw (failure ??= error);
      }
    };
  const judge = learner.network.signature.policyAt < 0 && judgeOf(learner.network, hooks.planes);
  const network = judge
    ? turnAgent("net", { ...judge, values: watched(judge.values) }, 1)
    : agentOf(watched(evaluatorOf(learner.network, hooks.planes)));
  const groups = [];
  for (const name of new Set(evalAgainst)) {
    const pair = [network, await agents.get(name)];
    const size = Math.min(GAMES_AT_ONCE, gamesAtOnce(pair.map(batchingOf)));
    for (let first = 0; first < evalGames; first += size)
      groups.push({ name, pair, first, count: Math.min(size, evalGames - first) });
  }
  const scores = [];
  for (const { name, pair, first, count } of shareOf(groups, threads)) {
    const played = await playPairedGames(pair, { ...series, first, count }, () => interrupt.poll());
    // A fault of the network's, or of its hook, must not pass for a forfeit and a low score.
    if (failure) throw failure as Error;
    const metrics = new MetricAccumulator();
    played.forEach(({ ending: { loser } }, nth) => {
      metrics.add(scoreKey("vs", name), loser === NOBODY ? 0.5 : +(loser !== (first + nth) % 2));
    });
    scores.push(metrics.sums);
  }
  return MetricAccumulator.of(joinShares(await threads.gather(scores))).means();
}

/** Plays the network alone against the agents of `evalAgainst`. */
export const EVALUATION: ThreadTask<number, Scores> = {
  name: "evaluation",
  open: (replica) => (step) => evaluate(replica, step),
};
