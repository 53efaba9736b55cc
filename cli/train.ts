import { type Command, InvalidArgumentError, Option } from "commander";
import { InputError, within } from "../core/errors.js";
import { parseJson } from "../core/schema.js";
import { VARIANTS } from "../core/types.js";
import { readTextFile } from "../platform/text-files.js";
import { MAX_WORKERS } from "../platform/thread-pool.js";
import type { TrainOptions } from "../learn/index.js";
import { ALGORITHMS, BACKENDS, NETWORKS } from "../learn/training/config.js";
import { example, jsonOption, parseSeed, wholeNumberFrom } from "./options.js";
import { formatCount, printResult, untilInterrupted, withProgress } from "./output.js";

function parseMinutes(text: string): number {
  if (/^\d*\.?\d+$/.test(text) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError("Expected a number above 0.");
}

async function readConfig(path: string): Promise<object> {
  const text = await readTextFile(path);
  const json = within(path, () => parseJson(text, "config"));
  if (typeof json !== "object" || json === null || Array.isArray(json))
    throw new InputError(`${path} must hold a JSON object`);
  return json;
}

function describeScores({ vsRandom, vsGreedy }: { vsRandom?: number; vsGreedy?: number }): string {
  return vsRandom === undefined || vsGreedy === undefined
    ? ""
    : `${vsRandom.toFixed(2)} against random, ${vsGreedy.toFixed(2)} against greedy`;
}

async function runTraining({
  json,
  config,
  ...flags
}: TrainOptions & { json?: boolean; config?: string }): Promise<void> {
  const options = { ...(config === undefined ? {} : await readConfig(config)), ...flags };
  const result = await untilInterrupted("Saving a checkpoint; press Ctrl-C again to quit at once.", async (signal) => {
    const { train } = await import("../learn/index.js");
    return withProgress(1000, "", (update, say) => {
      let scores = "";
      const onMetrics: TrainOptions["onMetrics"] = (metrics, share) => {
        scores = describeScores(metrics) || scores;
        const line = `${formatCount(metrics.step)} moves${scores && `: ${scores}`}`;
        update(Math.floor(1000 * share), line);
        if (metrics.vsRandom !== undefined && !process.stderr.isTTY) say(`${Math.round(metrics.seconds)} s, ${line}`);
      };
      return train({ ...options, signal, onMetrics, onNotice: say });
    });
  });
  printResult(json, { ...result, model: undefined, out: options.out }, () => [
    `${result.interrupted ? "Interrupted after" : "Trained on"} ${formatCount(result.step)} moves of ${formatCount(result.games)} games, in ${Math.round(result.seconds)} s`,
    ...(describeScores(result) ? [`Last scores: ${describeScores(result)}`] : []),
    `Saved ${result.checkpoint}; play it as net:${options.out}, or go on with --resume`,
  ]);
}

export function addTrain(program: Command): void {
  program
    .command("train")
    .description("train a policy-value network by self-play")
    .requiredOption("--out <dir>", "the run's folder, for its config, metrics, curve and checkpoints")
    .option("--minutes <n>", "stop after this long (default: 10)", parseMinutes)
    .option("--steps <n>", "stop when the run has this many moves; with a seed it repeats exactly", wholeNumberFrom(1))
    .option("--games <n>", "stop when the run has this many games", wholeNumberFrom(1))
    .option("--seed <n>", "(default: a random one)", parseSeed)
    .addOption(new Option("--variant <name>", "the game (default: dice)").choices(VARIANTS))
    .addOption(new Option("--algorithm <name>", "(default: ppo)").choices(ALGORITHMS))
    .addOption(new Option("--network <name>", "(default: small)").choices(NETWORKS).conflicts("init"))
    .addOption(new Option("--backend <name>", "of TensorFlow.js (default: auto)").choices(BACKENDS))
    .option("--init <dir>", "start from the weights of this checkpoint or run")
    .option("--resume", "carry on from the folder's last checkpoint")
    .option("--config <file>", "a JSON object of further settings, as in docs/learning.md")
    .option("--simulations <n>", "alphazero: for each move (default: 32)", wholeNumberFrom(1))
    .option(
      "--workers <n>",
      "alphazero: actor threads here (default: one for each core)",
      wholeNumberFrom(0, MAX_WORKERS),
    )
    .option("--redis <url>", "alphazero: carry the jobs through this Redis, so that other machines can join")
    .addOption(jsonOption())
    .addHelpText(
      "after",
      example("train --out runs/first --minutes 10", "train --out runs/second --algorithm alphazero --init runs/first"),
    )
    .action(runTraining);
}
