import type { Attempt, TaskSeries } from "../../agents/attempt-tasks.js";
import { isOutsideAgent } from "../../agents/named/load-agent.js";
import type { Series } from "../../agents/paired-games.js";
import { InputError } from "../../core/errors.js";
import type { Seed } from "../../core/random.js";
import type { EnPassantRule, Variant } from "../../core/types.js";
import { Game } from "../../env/index.js";
import type { DataKind } from "../../formats/file-kind.js";
import type { BadLine } from "../../formats/lines.js";
import { KINDS_OF_POSITIONS, openDataFile } from "../../formats/open-data-file.js";
import { positionsOf, variantOfPositions } from "../../formats/positions/read-positions.js";
import { readTasks, tasksOf } from "../../formats/positions/read-tasks.js";
import { holdsTasks, type Task } from "../../formats/positions/task.js";
import { inChunks, peek } from "../../platform/pool.js";
import type { TextStream } from "../../platform/text-files.js";
import type { AgentJob, Pairing } from "../job-runner.js";
import { Scheduler } from "../scheduler.js";
import { type MatchResult, Tally } from "../tally.js";
import { type SolveResult, TaskTally } from "./task-tally.js";

// An agent solves a file of tasks, or plays each of its positions out.

export interface SolveOptions {
  /** By default that of the file's first position. */
  variant?: Variant;
  enPassant?: EnPassantRule;
  maxTurns?: number;
  seed: Seed;
  workers: number;
  onBadLine: (bad: BadLine) => void;
  onProgress: (done: number) => void;
}

export interface Failure extends Omit<Attempt, "solved" | "usage"> {
  line: number;
  task: Task;
}

/** The good lines. The others are reported as they come. */
async function* goodLines<Good extends { line: number; error?: undefined }>(
  lines: AsyncIterable<Good | BadLine>,
  onBadLine: SolveOptions["onBadLine"],
): AsyncGenerator<Good> {
  for await (const entry of lines) {
    if (entry.error === undefined) yield entry;
    else onBadLine({ line: entry.line, error: entry.error });
  }
}

async function withScheduler<T>(workers: number, work: (scheduler: Scheduler) => Promise<T>): Promise<T> {
  const scheduler = new Scheduler(workers);
  return work(scheduler).finally(() => scheduler.close());
}

/** A job of one task would cost more than a quick agent takes to solve it. */
const TASKS_IN_JOB = 32;

export async function solve(
  agent: string,
  path: string,
  options: SolveOptions & { onFailure?: (failure: Failure) => Promise<void> },
): Promise<SolveResult> {
  const { enPassant, seed, onBadLine, onFailure } = options;
  const [first, lines] = await peek(
    goodLines(
      readTasks(path, { variant: options.variant, enPassant }) as AsyncGenerator<
        { line: number; task: Task } | BadLine
      >,
      onBadLine,
    ),
  );
  if (!first) throw new InputError(`${path} holds no tasks`);
  const { variant } = first.task;
  const entrants = [agent];
  const ofVariant = async function* (): AsyncGenerator<{ line: number; task: Task }> {
    for await (const entry of lines) {
      if (entry.task.variant === variant) yield entry;
      else
        onBadLine({
          line: entry.line,
          error: `The task is of the variant ${entry.task.variant}, and the first of ${variant}`,
        });
    }
  };
  const jobs = async function* (): AsyncGenerator<TaskSeries & { tasks: Task[]; lines: number[] }> {
    let number = 0;
    for await (const chunk of inChunks(ofVariant(), isOutsideAgent(agent) ? 1 : TASKS_IN_JOB)) {
      yield {
        enPassant,
        seed,
        first: number,
        tasks: chunk.map(({ task }) => task),
        lines: chunk.map(({ line }) => line),
      };
      number += chunk.length;
    }
  };
  return withScheduler(options.workers, async (scheduler) => {
    await scheduler.prepare({ entrants, rules: { variant } });
    const tally = new TaskTally();
    for await (const [{ tasks, lines: numbers }, attempts] of scheduler.stream(
      { kind: "solve", entrants, variant },
      jobs(),
    )) {
      for (const [nth, attempt] of attempts.entries()) {
        const { solved, played, regret, forfeit } = attempt;
        tally.add(tasks[nth], attempt);
        if (!solved) await onFailure?.({ line: numbers[nth], task: tasks[nth], played, regret, forfeit });
      }
      options.onProgress(tally.tasks);
    }
    return tally.result();
  });
}

/** The positions of a file, in which the game goes on. Those of puzzles are the ones to solve. */
async function* startsIn(
  kind: DataKind,
  stream: TextStream,
  rules: Series["rules"] & { variant: Variant },
): AsyncGenerator<{ line: number; fen: string } | BadLine> {
  if (kind === "table" && holdsTasks(kind, stream.head)) {
    for await (const { line, task, error } of tasksOf(kind, stream, rules))
      yield task ? { line, fen: task.fen } : { line, error };
    return;
  }
  for await (const { line, fen, error } of positionsOf(kind, stream, rules.variant)) {
    if (fen === undefined) yield { line, error };
    else yield Game.fromFen(fen, rules).result() ? { line, error: "The game is over in this position" } : { line, fen };
  }
}

export type PlayedOut = Pick<
  MatchResult,
  "agents" | "variant" | "games" | "wins" | "draws" | "losses" | "score" | "interval" | "reasons" | "forfeits" | "usage"
>;

/** Plays one game from each position of a file, with the first agent to move. */
export async function playOut(
  entrants: [string, string],
  path: string,
  options: SolveOptions & { onNotice: (line: string) => void },
): Promise<PlayedOut> {
  const { enPassant, maxTurns, seed } = options;
  const { kind, stream } = await openDataFile(path, KINDS_OF_POSITIONS, "positions");
  const variant = options.variant ?? variantOfPositions(kind, stream, options.onNotice);
  const pairing: Pairing = { entrants, names: entrants, rules: { variant, enPassant, maxTurns }, seed };
  return withScheduler(options.workers, async (scheduler) => {
    await scheduler.prepare(pairing);
    const jobs = async function* (): AsyncGenerator<AgentJob<"play">["input"]> {
      let first = 0;
      for await (const chunk of inChunks(
        goodLines<{ line: number; fen: string }>(startsIn(kind, stream, pairing.rules), options.onBadLine),
        scheduler.jobSize(pairing),
      )) {
        yield {
          names: entrants,
          rules: pairing.rules,
          seed,
          first,
          count: chunk.length,
          starts: chunk.map(({ fen }) => fen),
          firstMoves: true,
        };
        first += chunk.length;
      }
    };
    const tally = new Tally(pairing);
    for await (const [, records] of scheduler.stream({ kind: "play", entrants, variant }, jobs())) {
      for (const record of records) tally.addUnpaired(record);
      options.onProgress(tally.games);
    }
    if (tally.games === 0) throw new InputError(`${path} holds no position to play from`);
    const { agents, games, wins, draws, losses, score, interval, reasons, forfeits, usage } = tally.result();
    return { agents, variant, games, wins, draws, losses, score, interval, reasons, forfeits, usage };
  }).finally(() => stream.close());
}
