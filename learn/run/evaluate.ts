import { NOBODY } from "../../core/types.js";
import { scoreKey } from "../../encoders/score-series.js";
import { turnAgent } from "../../agents/afterstates/turn-agent.js";
import { batchingOf, gamesAtOnce, playPairedGames } from "../../agents/paired-games.js";
import type { Replica, Task } from "../algorithms/algorithm.js";
import { joinShares, shareOf } from "../engine/threads.js";
import { agentOf } from "../net-agent.js";
import { evaluatorOf } from "../network/evaluator.js";
import { judgeOf } from "../network/judge.js";
import { Means } from "../network/means.js";
import type { Scores } from "./metrics.js";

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
    const played = await playPairedGames(pair, { ...series, first, count }, () => interrupt.listen());
    // A fault of the network's, or of its hook, must not pass for a forfeit and a low score.
    if (failure) throw failure as Error;
    const means = new Means();
    played.forEach(({ ending: { loser } }, nth) => {
      means.add(scoreKey("vs", name), loser === NOBODY ? 0.5 : +(loser !== (first + nth) % 2));
    });
    scores.push(means.sums);
  }
  return Means.of(joinShares(await threads.gather(scores))).toFigures();
}

/** Plays the network alone against the agents of `evalAgainst`. */
export const EVALUATION: Task<number, Scores> = {
  name: "evaluation",
  open: (replica) => (step) => evaluate(replica, step),
};
