import type { Seed } from "../core/random.js";
import type { EnPassantRule } from "../core/types.js";
import { type Agent, markHarmless } from "../env/game/agent.js";
import { Game } from "../env/game/game.js";
import type { Task } from "../formats/positions/task.js";
import type { Ending } from "../formats/record.js";
import { byColor } from "./paired-games.js";
import { type Pairing, playGames } from "./play-game.js";

// An agent tries tasks. Each is a game under a match's referee, which is broken off once the answer is known.

/** A move whose value is this near the best solves a labelled position. The last term allows for rounding. */
const VALUE_TOLERANCE = 0.005 + 1e-9;

export interface Attempt extends Pick<Ending, "usage"> {
  solved: boolean;
  /** The moves that were played, the opponent's among them. */
  played: string[];
  /** For a task with values: the best, less that of the move. No move counts as a lost game. */
  regret?: number;
  /** Why the agent gave no move, if it did not. */
  forfeit?: string;
}

export interface TaskSeries {
  enPassant?: EnPassantRule;
  seed: Seed;
  /** The number of the first task. The agent's seed for each follows from its number. */
  first: number;
}

/** How many of the game's moves are the solution's, from its start. */
function countFollowed(steps: string[], solution: string[]): number {
  const wrong = steps.findIndex((step, nth) => step !== solution[nth]);
  return wrong < 0 ? steps.length : wrong;
}

function judgeAttempt({ best, avoid, solution, values }: Task, game: Game, solver: number, ending: Ending): Attempt {
  const played = game.steps().slice(0, solution?.length ?? 1);
  const move = played.at(0);
  const forfeit = ending.reason === "resignation" ? "It resigned" : ending.detail;
  const attempt = { played, ...(forfeit && { forfeit }), ...(ending.usage && { usage: ending.usage }) };
  if (values) {
    const regret = Math.max(...Object.values(values)) - (move === undefined ? 0 : values[move]);
    return { ...attempt, solved: move !== undefined && regret <= VALUE_TOLERANCE, regret };
  }
  if (solution)
    return {
      ...attempt,
      solved:
        countFollowed(played, solution) === solution.length ||
        (ending.reason === "checkmate" && ending.loser !== solver),
    };
  return { ...attempt, solved: move !== undefined && (best?.includes(move) ?? true) && !avoid?.includes(move) };
}

async function attemptTogether(
  agent: Agent,
  tasks: readonly Task[],
  { enPassant, seed, first }: TaskSeries,
  watch?: () => unknown,
): Promise<Attempt[]> {
  const pairings = tasks.map(({ fen, variant, solution }, nth): Pairing & { solver: number } => {
    const game = Game.fromFen(fen, { variant, enPassant });
    const { actions } = game.play;
    const replier = { act: markHarmless(() => game.stringToAction(solution?.[actions.length] ?? "")) };
    const isEnough = (): boolean =>
      actions.length >= (solution?.length ?? 1) ||
      (solution !== undefined && countFollowed(game.steps(), solution) < actions.length);
    const own = `${seed}/${first + nth}`;
    const solver = game.player();
    return {
      index: first + nth,
      game,
      agents: byColor([agent, replier], solver),
      seeds: { dice: own, agents: [own, own] },
      isEnough,
      solver,
    };
  });
  const endings = await playGames(pairings, watch);
  return endings.map((ending, nth) => judgeAttempt(tasks[nth], pairings[nth].game, pairings[nth].solver, ending));
}

/** An agent with `actBatch` gets all the tasks at once. `watch` is awaited before the agent is asked. */
export async function attemptTasks(
  agent: Agent,
  tasks: readonly Task[],
  series: TaskSeries,
  watch?: () => unknown,
): Promise<Attempt[]> {
  if (agent.actBatch) return attemptTogether(agent, tasks, series, watch);
  const attempts: Attempt[] = [];
  for (const [nth, task] of tasks.entries())
    attempts.push(...(await attemptTogether(agent, [task], { ...series, first: series.first + nth }, watch)));
  return attempts;
}
