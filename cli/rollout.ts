import { type Command, Option } from "commander";
import type { Seed } from "../core/random.js";
import { END_REASONS, type EnPassantRule } from "../core/types.js";
import { inOrder } from "../platform/pool.js";
import { openPool } from "../platform/thread-pool.js";
import {
  enPassantOption,
  example,
  fensOption,
  jsonOption,
  maxTurnsOption,
  seedOption,
  variantOption,
  wholeNumberFrom,
  workersOption,
} from "./options.js";
import { describeCounts, formatCount, printResult } from "./output.js";
import { withProgress } from "./progress.js";
import playRollouts, { type RolloutJob, type RolloutPart } from "./rollout-worker.js";
import { readStarts, type StartFlags } from "./starts.js";

const GAMES_IN_JOB = 100;

interface RolloutFlags extends StartFlags {
  enPassant: EnPassantRule;
  maxTurns?: number;
  games?: number;
  seed: Seed;
  workers: number;
  json?: boolean;
}

function addPart(total: RolloutPart, part: RolloutPart): void {
  for (const key of ["games", "steps", "whiteWins", "blackWins", "draws"] as const) total[key] += part[key];
  for (const reason of END_REASONS) {
    if (part.reasons[reason]) total.reasons[reason] = (total.reasons[reason] ?? 0) + part.reasons[reason];
  }
  total.finalBoard = part.finalBoard;
  total.finalFen = part.finalFen;
}

async function rollout(flags: RolloutFlags): Promise<void> {
  const { variant, enPassant, maxTurns, seed, workers } = flags;
  const starts = await readStarts(flags);
  const games = flags.games ?? (flags.fens === undefined ? 100 : starts.length);
  const jobSize = Math.min(GAMES_IN_JOB, Math.ceil(games / workers));
  const jobAt = (first: number): RolloutJob => ({
    options: { variant, enPassant, maxTurns },
    seed,
    first,
    starts: Array.from(
      { length: Math.min(jobSize, games - first) },
      (_, index) => starts[(first + index) % starts.length],
    ),
  });

  const began = performance.now();
  const total: RolloutPart = {
    games: 0,
    steps: 0,
    whiteWins: 0,
    blackWins: 0,
    draws: 0,
    reasons: {},
    finalBoard: "",
    finalFen: "",
  };
  const pool = workers > 1 ? await openPool<RolloutJob, RolloutPart>("rollout", Math.min(workers, games)) : null;
  function* jobs(): Generator<RolloutJob> {
    for (let first = 0; first < games; first += jobSize) yield jobAt(first);
  }
  const run = async (job: RolloutJob): Promise<RolloutPart> => pool?.run(job) ?? playRollouts(job);
  await withProgress(games, "games", async (update) => {
    for await (const part of inOrder(jobs(), pool ? 4 * workers : 1, run)) {
      addPart(total, part);
      update(total.games);
    }
  }).finally(() => pool?.close());
  const seconds = (performance.now() - began) / 1000;

  const { finalBoard, ...tally } = total;
  printResult(flags.json, { variant, seed, ...tally, seconds, stepsPerSecond: total.steps / seconds }, () => [
    `The last game ended like this:\n\n${finalBoard}\n`,
    `${formatCount(games)} ${variant} games, seed ${seed}`,
    `White won ${total.whiteWins}, Black won ${total.blackWins}, ${total.draws} drawn`,
    `Endings: ${describeCounts(total.reasons)}`,
    `${formatCount(total.steps)} steps in ${seconds.toFixed(2)} s: ${formatCount(total.steps / seconds)} steps per second`,
  ]);
}

export function addRollout(program: Command): void {
  program
    .command("rollout")
    .description("play seeded random games through the AEC loop, with observations and masks")
    .addOption(variantOption())
    .option(
      "--games <n>",
      "how many games to play (default: 100, or one for each position of --fens)",
      wholeNumberFrom(1),
    )
    .addOption(seedOption())
    .addOption(new Option("--fen <fen>", "start from this FEN or DFEN").conflicts(["fens", "state"]))
    .addOption(fensOption("start from each position in turn").conflicts("state"))
    .option("--state <file>", "start from this JSON agent state")
    .addOption(enPassantOption())
    .addOption(maxTurnsOption())
    .addOption(workersOption())
    .addOption(jsonOption())
    .addHelpText("after", example("rollout --games 10000 --seed 1 --workers 2"))
    .action(rollout);
}
