import { basename } from "node:path";
import type { Command } from "commander";
import type { ComparedVariant } from "../arena/compare/compare.js";
import { MAX_SEEDS } from "../arena/compare/folder.js";
import { formatElo, formatInterval } from "../arena/compare/report.js";
import { MAX_PLAYERS } from "../arena/rate.js";
import { InputError } from "../core/errors.js";
import { usableCores } from "../platform/cores.js";
import { untilInterrupted } from "../platform/interrupts.js";
import { MAX_WORKERS } from "../platform/pool.js";
import { example, goalOptions, jsonOption, parseSeed, wholeNumberFrom } from "./options.js";
import { formatCount, formatTable, printResult, say } from "./output.js";
import { withProgress } from "./progress.js";
import { readConfig, splitSetting, splitValues, withSettings } from "./settings.js";

interface CompareFlags {
  out: string;
  set?: string[];
  seed?: number;
  seeds?: number;
  minutes?: number;
  steps?: number;
  games?: number;
  ratingGames: number;
  workers?: number;
  redis?: string;
  json?: boolean;
}

const INTERRUPTED = 130;

/** Each file, with each combination of the values. A name holds what differs. */
async function variantsOf(files: string[], set: string[], goal: object): Promise<ComparedVariant[]> {
  const choices = set.map(splitSetting).map(([key, text]) => splitValues(text).map((value) => [key, value] as const));
  const count = choices.reduce((product, { length }) => product * length, Math.max(1, files.length));
  if (count >= MAX_PLAYERS)
    throw new InputError(
      `A comparison has fewer than ${MAX_PLAYERS} runs, and these values make ${formatCount(count)} variants`,
    );
  const combinations = choices.reduce<(readonly [string, string])[][]>(
    (all, values) => all.flatMap((earlier) => values.map((value) => [...earlier, value])),
    [[]],
  );
  const labels = files.map((file) => basename(file));
  const variants = [];
  for (const file of files.length > 0 ? files : [undefined]) {
    const base = file === undefined ? {} : /\.[cm]?[jt]s$/.test(file) ? { experiment: file } : await readConfig(file);
    const label =
      files.length < 2 || file === undefined ? [] : [new Set(labels).size < files.length ? file : basename(file)];
    for (const pairs of combinations) {
      const differing = pairs.filter((_, nth) => choices[nth].length > 1).map((pair) => pair.join("="));
      const noGoal = Object.keys(goal).length > 0 && { minutes: undefined, steps: undefined, games: undefined };
      variants.push({
        name: [...label, ...differing].join(" "),
        settings: await withSettings({ ...base, ...noGoal, ...goal }, pairs),
      });
    }
  }
  if (variants.length < 2)
    throw new InputError(
      "A comparison needs two variants: give two files, or values such as --set learningRate=0.001,0.003",
    );
  const names = variants.map(({ name }) => name);
  return variants.map((one, nth) =>
    names.indexOf(one.name) === nth ? one : { ...one, name: `${one.name} #${nth + 1}` },
  );
}

async function runComparison(
  files: string[],
  { json, set = [], minutes, steps, games, ...flags }: CompareFlags,
): Promise<void> {
  const { workers = usableCores() } = flags;
  if (workers === 0 && flags.redis === undefined)
    throw new InputError("Without Redis, training needs at least one worker");
  const variants = await variantsOf(
    files,
    set,
    (minutes ?? steps ?? games) === undefined ? {} : { minutes, steps, games },
  );
  const { compare } = await import("../arena/compare/compare.js");
  const result = await untilInterrupted(
    { onInterrupt: () => say("Saving the runs; press Ctrl-C again to quit at once.") },
    (signal) =>
      withProgress(1, "", (update) =>
        compare(variants, {
          ...flags,
          workers,
          signal,
          onNotice: say,
          onProgress: (stage, share) => update(share, stage),
        }),
      ).catch((error: unknown) => {
        if (error !== signal.reason) throw error;
      }),
  );
  if (!result) {
    say("Interrupted. The same command carries on.");
    process.exitCode = INTERRUPTED;
    return;
  }
  const rows = [...result.variants]
    .sort((a, b) => b.elo - a.elo)
    .map(({ name, elo, interval, seeds }) => [
      name,
      formatElo(elo),
      formatInterval(interval),
      seeds.map(formatElo).join(" "),
    ]);
  printResult(json, result, () => [
    ...formatTable([["", "Elo", "95%", `Seeds from ${result.seed}`], ...rows]),
    "",
    ...result.verdict,
    `greedy is 0. Drew ${result.plot}; for more, run: dicechess-env web ${result.out}`,
  ]);
}

export function addCompare(program: Command): void {
  const command = program
    .command("compare")
    .description("train variants on several seeds, rate the results, and say which is better")
    .argument("[files...]", "a variant's settings as JSON, or its experiment's module")
    .requiredOption("--out <dir>", "the folder for all runs; the same command carries on in it")
    .option("--set <key=a,b...>", "a setting of train; each of its values makes a variant")
    .option("--seeds <n>", "the runs of each variant (default: 5)", wholeNumberFrom(1, MAX_SEEDS))
    .option("--seed <n>", "the first of the seeds (default: a random one)", parseSeed);
  for (const option of goalOptions()) command.addOption(option);
  command
    .option("--rating-games <n>", "the games for each run that rate the results", wholeNumberFrom(2), 400)
    .option(
      "--workers <n>",
      "runs at once on this machine (default: one for each core)",
      wholeNumberFrom(0, MAX_WORKERS),
    )
    .option("--redis <url>", "hand the runs to the workers of this Redis")
    .addOption(jsonOption())
    .addHelpText(
      "after",
      example(
        "compare --set learningRate=0.001,0.003 --minutes 2 --out runs/rates",
        "compare plain.js shaped.js --steps 500000 --out runs/shaping",
      ),
    )
    .action(runComparison);
}
