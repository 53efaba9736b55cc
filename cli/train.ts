import { type Command, Option } from "commander";
import { VARIANTS } from "../core/types.js";
import { reasonOfKey, scoresIn } from "../encoders/score-series.js";
import type { HeldOutScores } from "../learn/algorithms/algorithm.js";
import { ALGORITHMS, DEFAULT_ALGORITHM } from "../learn/algorithms/index.js";
import { MAX_TRAINING_FENS, NETWORKS } from "../learn/algorithms/options.js";
import type { TrainOptions } from "../learn/index.js";
import { algorithmsWhere, allOptions } from "../learn/run/config.js";
import type { Scores } from "../learn/run/train-options.js";
import { BACKENDS } from "../learn/tfjs/backend-names.js";
import { untilInterrupted } from "../platform/interrupts.js";
import { MAX_WORKERS } from "../platform/pool.js";
import {
  example,
  fensOption,
  goalOptions,
  jsonOption,
  observationOptions,
  parseSeed,
  wholeNumberFrom,
} from "./options.js";
import { describeCounts, formatCount, printResult, say } from "./output.js";
import { withProgress } from "./progress.js";
import { readConfig, splitSetting, withSettings } from "./settings.js";
import { readOpenings } from "./starts.js";

function describeWins(row: object): string[] {
  return scoresIn(row).map(([agent, score]) => `${score.toFixed(2)} against ${agent}`);
}

function describeScores(row: HeldOutScores & Scores): string {
  const { heldOutAccuracy, heldOutLoss, solved } = row;
  const parts = [
    ...describeWins(row),
    solved !== undefined && `${solved.toFixed(3)} of the tasks solved`,
    heldOutAccuracy !== undefined &&
      `on held-out games accuracy ${heldOutAccuracy.toFixed(3)} and loss ${heldOutLoss?.toFixed(3)}`,
  ];
  return parts.filter(Boolean).join(", ");
}

type TrainFlags = Omit<TrainOptions, "fens"> & { json?: boolean; config?: string; fens?: string; set?: string[] };

async function gatherOptions({ config, fens: file, set = [], ...flags }: TrainFlags): Promise<TrainOptions> {
  const base = { ...(config === undefined ? {} : await readConfig(config)), ...flags };
  const options = await withSettings(base, set.map(splitSetting));
  if (file === undefined) return options;
  const variant = await (await import("../learn/run/settings.js")).variantOf(options);
  return { ...options, fens: await readOpenings(file, variant, MAX_TRAINING_FENS) };
}

async function runTraining({ json, ...flags }: TrainFlags): Promise<void> {
  const options = await gatherOptions(flags);
  const result = await untilInterrupted(
    { onInterrupt: () => say("Saving a checkpoint; press Ctrl-C again to quit at once.") },
    async (signal) => {
      const { train } = await import("../learn/index.js");
      return withProgress(1, "", (update) => {
        let scored = "";
        const endings = new Map<string, number>();
        const onMetrics: TrainOptions["onMetrics"] = (metrics, share) => {
          const moves = formatCount(metrics.step);
          const scores = describeScores(metrics);
          for (const [key, count = 0] of Object.entries(metrics)) {
            const reason = reasonOfKey(key);
            if (reason && count > 0) endings.set(reason, count + (endings.get(reason) ?? 0));
          }
          if (scores) say(`${Math.round(metrics.seconds)} s, ${moves} moves: ${scores}`);
          if (scores && endings.size > 1)
            say(`  Its own games ended by ${describeCounts(Object.fromEntries(endings))}`);
          if (scores) endings.clear();
          for (const last of describeWins(metrics).slice(-1)) scored = ` | at ${moves}: ${last}`;
          update(share, `${moves} moves${scored}`);
        };
        return train({ ...options, signal, onMetrics, onNotice: say });
      });
    },
  );
  const { interrupted, step, games, seconds, scoredStep, checkpoint } = result;
  // Imitation counts each task as a game of one move.
  const ofGames = games === step && step > 0 ? "" : ` of ${formatCount(games)} games`;
  printResult(json, { ...result, model: undefined, out: options.out }, () => [
    `${interrupted ? "Interrupted after" : "Trained on"} ${formatCount(step)} moves${ofGames}, in ${Math.round(seconds)} s`,
    ...(scoredStep === undefined || !describeScores(result)
      ? []
      : [`Last scores, at ${formatCount(scoredStep)} moves: ${describeScores(result)}`]),
    `Saved ${checkpoint}; play it as net:${options.out}${options.experiment === undefined ? "" : `,experiment=${options.experiment}`}, or go on with --resume${interrupted ? "" : " and a new goal"}`,
  ]);
}

/** The flags that the algorithms declare for their own options. */
function algorithmFlags(): Option[] {
  return Object.entries(allOptions()).flatMap(([key, { flag, initial }]) => {
    if (!flag) return [];
    const help = `${algorithmsWhere(({ options }) => key in options)}: ${flag[1]}`;
    if (typeof initial !== "number") return new Option(flag[0], help);
    return new Option(flag[0], `${help} (default: ${initial})`).argParser(wholeNumberFrom(1));
  });
}

export function addTrain(program: Command): void {
  const [minutes, steps, games] = goalOptions();
  const [history, dicePlanes, layout] = observationOptions();
  const listed = Object.entries(ALGORITHMS);
  const summaries = listed.map(([name, { summary }]) => `${name}: ${summary}`).join("; ");
  const networks = NETWORKS.flatMap((name) => {
    const users = algorithmsWhere(({ network }) => network === name, ", ");
    const inStandard = algorithmsWhere(({ standardNetwork }) => standardNetwork === name, ", ");
    return users ? `${name} for ${users}` : inStandard ? `${name} for ${inStandard} in standard chess` : [];
  });
  const command = program
    .command("train")
    .description("train a network, by self-play or by imitating games")
    .requiredOption("--out <dir>", "the run's folder, for its config, metrics, curve and checkpoints")
    .addOption(minutes)
    .addOption(steps)
    .addOption(games)
    .option("--seed <n>", "decides the games and the first weights (default: a random one)", parseSeed)
    .addOption(new Option("--variant <name>", "the game (default: dice)").choices(VARIANTS))
    .addOption(
      new Option("--algorithm <name>", `what to learn from. ${summaries} (default: ${DEFAULT_ALGORITHM})`).choices(
        Object.keys(ALGORITHMS),
      ),
    )
    .addOption(
      new Option("--network <name>", `the model to build (default: ${networks.join("; ")})`)
        .choices(NETWORKS)
        .conflicts("init"),
    )
    .addOption(history)
    .addOption(dicePlanes)
    .addOption(layout)
    .addOption(
      new Option(
        "--backend <name>",
        "where TensorFlow.js computes (default: auto, which chooses by the network)",
      ).choices(BACKENDS),
    )
    .option("--init <dir>", "start from this run, checkpoint or saved model, with its variant and observation")
    .option("--resume", "carry on from the folder's last checkpoint")
    .option("--config <file>", "a JSON object of further settings, as in docs/learning.md")
    .option("--set <key=value...>", "any of those settings, such as batchSize=512 or opponents.greedy=1")
    .option("--experiment <file>", "a module with hooks and settings of your own, as in docs/experiments.md")
    .addOption(fensOption("start self-play games from these positions"));
  for (const option of algorithmFlags()) command.addOption(option);
  command
    .option(
      "--workers <n>",
      "threads, which never change what a seed gives (default: one for each core)",
      wholeNumberFrom(0, MAX_WORKERS),
    )
    .option(
      "--redis <url>",
      `${algorithmsWhere(({ jobKeys }) => jobKeys)}: carry the jobs through this Redis, so that other machines can join`,
    )
    .option("--tensorboard", "also write the metrics as event files, for tensorboard --logdir")
    .addOption(jsonOption())
    .addHelpText(
      "after",
      example(
        "train --out runs/first --minutes 10",
        "train --out runs/shaped --experiment shaping.js --set entropyWeight=0.02",
        ...listed.flatMap(([name, { example: flags }]) =>
          flags ? `train --out runs/${name} --algorithm ${name} ${flags}` : [],
        ),
      ),
    )
    .action(runTraining);
}
