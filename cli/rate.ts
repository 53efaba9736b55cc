import { join } from "node:path";
import { type Command, Option } from "commander";
import { AGENT_FORMS } from "../agents/named/load-agent.js";
import { formatElo, formatInterval } from "../arena/compare/report.js";
import { rate, type RateOptions } from "../arena/rate.js";
import type { Rating } from "../arena/statistics/ratings.js";
import { VARIANTS } from "../core/types.js";
import { usableCores } from "../platform/cores.js";
import {
  enPassantOption,
  example,
  jsonOption,
  maxTurnsOption,
  seedOption,
  wholeNumberFrom,
  workersOption,
} from "./options.js";
import { formatCount, formatTable, printResult, say } from "./output.js";
import { withProgress } from "./progress.js";

export function describeRatings(ratings: readonly Rating[]): string[] {
  const rows = ratings.map(({ name, elo, interval }) =>
    interval[0] === interval[1] ? [name, "0", ""] : [name, formatElo(elo), formatInterval(interval)],
  );
  return formatTable([["", "Elo", "95%"], ...rows]);
}

async function runRating(agents: string[], { json, ...options }: RateOptions & { json?: boolean }): Promise<void> {
  const result = await withProgress(1, "", (update) =>
    rate(agents, {
      ...options,
      onNotice: say,
      onProgress: (played, total) => update(played / total, `${played}/${total} games`),
    }),
  );
  const runs = new Set(result.ratings.flatMap(({ run }) => run ?? []));
  printResult(json, result, () => [
    `${formatCount(result.games)} ${result.variant} games, seed ${result.seed}`,
    "",
    ...describeRatings(result.ratings),
    ...Array.from(runs, (run) => `The rating over the run: ${join(run, "rating.svg")}`),
  ]);
}

export function addRate(program: Command): void {
  program
    .command("rate")
    .description("put agents, and the networks that runs have kept, on one Elo scale with greedy at 0")
    .argument("<agents...>", `the folder of a run or a comparison, ${AGENT_FORMS}`)
    .option("--games <n>", "the games in all; an even number (default: 400 for each that is rated)", wholeNumberFrom(1))
    .addOption(seedOption())
    .addOption(new Option("--variant <name>", "the game (default: the runs', or dice)").choices(VARIANTS))
    .addOption(enPassantOption())
    .addOption(maxTurnsOption())
    .addOption(workersOption().default(usableCores(), "one for each core"))
    .addOption(jsonOption())
    .addHelpText("after", example("rate runs/first net expectimax"))
    .action(runRating);
}
