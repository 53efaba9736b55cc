import { turnAgent } from "../../agents/afterstates/turn-agent.js";
import { attemptTasks } from "../../agents/attempt-tasks.js";
import { batchingOf, gamesAtOnce, playPairedGames } from "../../agents/paired-games.js";
import { InputError } from "../../core/errors.js";
import { NOBODY } from "../../core/types.js";
import { scoreKey } from "../../encoders/score-series.js";
import type { Agent, Game } from "../../env/index.js";
import { readTasks } from "../../formats/positions/read-tasks.js";
import type { Task } from "../../formats/positions/task.js";
import { isPlainFile } from "../../platform/fingerprint.js";
import type { Replica, ThreadTask } from "../algorithms/algorithm.js";
import { ALGORITHMS, type RunConfig } from "../algorithms/index.js";
import { startsOf } from "../algorithms/options.js";
import { joinShares, shareOf } from "../engine/threads.js";
import { agentOf } from "../network/agents/net-agent.js";
import { evaluatorOf, judgeOf, searchingOf } from "../network/judge.js";
import { MetricAccumulator } from "../network/metrics.js";
import type { Scores } from "./train-options.js";

// A run's evaluations: games against agents, from held-out starts if it has starts of its own, and tasks.

/** Few enough for two threads to get about equal shares of the usual 100 games. */
const GAMES_AT_ONCE = 18;
const TASKS_AT_ONCE = 64;
const MAX_TASKS = 100_000;
/** For a network with a value alone in standard chess. More would take a large share of a run's time. */
const EVALUATION_NODES = 100;

export async function readEvalTasks(
  { evalTasks, variant, enPassant }: RunConfig,
  onError: (line: string) => void,
): Promise<Task[]> {
  if (evalTasks === undefined) return [];
  if (!isPlainFile(evalTasks))
    throw new InputError(`The setting evalTasks must name a file, and there is none at ${evalTasks}`);
  const tasks: Task[] = [];
  let firstFault = "";
  for await (const { line, task, error } of readTasks(evalTasks, { variant, enPassant })) {
    if (!task) {
      firstFault ||= `; line ${line}: ${error}`;
      onError(`${evalTasks}, line ${line}: ${error}`);
    } else if (tasks.push(task) > MAX_TASKS)
      throw new InputError(`${evalTasks} holds more than 100,000 tasks, each of which every evaluation would try`);
  }
  if (tasks.length === 0) throw new InputError(`${evalTasks} holds no tasks of the variant ${variant}${firstFault}`);
  return tasks;
}

/** Where evaluation games begin: nowhere special, or at the held-out starts, or at all of them if they are too few to spare any. */
export function evaluationStarts(config: RunConfig): { starts: string[]; areHeldOut: boolean } {
  if (!("fens" in ALGORITHMS[config.algorithm].options)) return { starts: [], areHeldOut: false };
  const { training, heldOut } = startsOf(config);
  return { starts: heldOut.length > 0 ? heldOut : training, areHeldOut: heldOut.length > 0 };
}

/** The network alone, and a check that throws any fault of its own or of its hook. That must not pass for a forfeit and a low score. */
function networkAgent({ learner: { network }, hooks: { planes } }: Replica): [agent: Agent, check: () => void] {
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
  const check = (): void => {
    if (failure) throw failure as Error;
  };
  if (network.signature.policyAt >= 0) return [agentOf(watched(evaluatorOf(network, planes))), check];
  const judge = judgeOf(network, planes);
  const searching = searchingOf(network, planes, { nodes: EVALUATION_NODES });
  const player = {
    reset: () => searching().reset(),
    bestMove: watched((game: Game) => searching().bestMove(game)),
    think: () => undefined,
  };
  return [turnAgent("net", { ...judge, values: watched(judge.values) }, 1, () => player), check];
}

async function evaluate(replica: Replica<RunConfig>, starts: string[], tasks: Task[], step: number): Promise<Scores> {
  const { config, agents, threads, interrupt } = replica;
  const { variant, enPassant, maxTurns, evalGames, evalAgainst } = config;
  const seed = `${config.seed}/evaluation/${step}`;
  const poll = (): Promise<void> => interrupt.poll();
  const [network, check] = networkAgent(replica);
  const groups: ((metrics: MetricAccumulator) => Promise<void>)[] = [];
  for (const name of evalGames > 0 ? new Set(evalAgainst) : []) {
    const pair = [network, await agents.get(name)];
    const size = Math.min(GAMES_AT_ONCE, gamesAtOnce(pair.map(batchingOf)));
    for (let first = 0; first < evalGames; first += size) {
      const count = Math.min(size, evalGames - first);
      const own = starts.length > 0 && {
        starts: Array.from({ length: count }, (_, nth) => starts[(first + nth) % starts.length]),
        firstMoves: true,
      };
      groups.push(async (metrics) => {
        for (const {
          ending: { loser },
          white,
        } of await playPairedGames(pair, { rules: { variant, enPassant, maxTurns }, seed, first, count, ...own }, poll))
          metrics.add(scoreKey("vs", name), loser === NOBODY ? 0.5 : +(loser !== white));
      });
    }
  }
  for (let first = 0; first < tasks.length; first += TASKS_AT_ONCE) {
    groups.push(async (metrics) => {
      for (const { solved } of await attemptTasks(
        network,
        tasks.slice(first, first + TASKS_AT_ONCE),
        { enPassant, seed, first },
        poll,
      ))
        metrics.add("solved", +solved);
    });
  }
  const scores = [];
  for (const play of shareOf(groups, threads)) {
    const metrics = new MetricAccumulator();
    await play(metrics);
    check();
    scores.push(metrics.sums);
  }
  return MetricAccumulator.of(joinShares(await threads.gather(scores))).means();
}

export const EVALUATION: ThreadTask<number, Scores, RunConfig> = {
  name: "evaluation",
  open(replica) {
    const { starts } = evaluationStarts(replica.config);
    const tasks = readEvalTasks(replica.config, () => undefined);
    return async (step) => evaluate(replica, starts, await tasks, step);
  },
};
