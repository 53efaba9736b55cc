import { valuesOfActions } from "../agents/afterstates/action-values.js";
import { analyseTurns, type GameAnalysis, type TurnAnalysis } from "../agents/afterstates/analysis.js";
import { asJudge } from "../agents/afterstates/named-judge.js";
import { type Attempt, attemptTasks, type TaskSeries } from "../agents/attempt-tasks.js";
import { finishTurns } from "../agents/finish-turns.js";
import { byColor, playPairedGames, type Series } from "../agents/paired-games.js";
import { type Agent, Game } from "../env/index.js";
import { type TextEnvId, textPrompt } from "../env/text/index.js";
import { gameAfter, type GameLog } from "../formats/played-game.js";
import { LABELS_VERSION, type Task } from "../formats/positions/task.js";
import { type GameRecord, makeRecord } from "../formats/record.js";

// The kinds of work that agents are given, on this thread or on another. Each takes its agents and plain data.

async function play(agents: Agent[], series: Series & { names: readonly string[] }): Promise<GameRecord[]> {
  const { names, seed } = series;
  return (await playPairedGames(agents, series)).map(({ game, ending, white }) => ({
    ...makeRecord(game, byColor(names, white), ending),
    seed,
  }));
}

async function analyse([judge]: Agent[], { log, depth }: { log: GameLog; depth?: number }): Promise<GameAnalysis> {
  const turns: TurnAnalysis[] = [];
  for await (const turn of analyseTurns(gameAfter(log), asJudge(judge, depth))) turns.push(turn);
  return { turns };
}

/** Gives lines of JSON. */
async function label(
  [judge]: Agent[],
  { fens, rules, prompt }: { fens: string[]; rules: Series["rules"]; prompt?: TextEnvId },
): Promise<string> {
  const games = fens.map((fen) => Game.fromFen(fen, rules));
  const lines = (await valuesOfActions(games, asJudge(judge))).map(({ actions, values }, nth) => {
    const game = games[nth];
    const byMove = actions.map(
      (action, at) => [game.actionToString(action), Math.round(1e4 * values[at]) / 1e4] as const,
    );
    return {
      fen: fens[nth],
      values: Object.fromEntries(byMove),
      prompt: prompt && textPrompt(game, { id: prompt }),
      version: LABELS_VERSION,
    };
  });
  return lines.map((line) => `${JSON.stringify(line)}\n`).join("");
}

function solve([agent]: Agent[], { tasks, ...series }: TaskSeries & { tasks: Task[] }): Promise<Attempt[]> {
  return attemptTasks(agent, tasks, series);
}

function playTurns([agent]: Agent[], { logs, seed }: { logs: GameLog[]; seed: string }): Promise<string[][]> {
  return finishTurns(agent, logs, seed);
}

export const WORK = { play, analyse, label, solve, playTurns };
export type Work = typeof WORK;
