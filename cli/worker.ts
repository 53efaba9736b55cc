import { once } from "node:events";
import type { Command } from "commander";
import { untilInterrupted } from "../platform/interrupts.js";
import { MAX_WORKERS } from "../platform/pool.js";
import { example, jsonOption, wholeNumberFrom } from "./options.js";
import { printResult, say } from "./output.js";

async function runWorker({
  json,
  ...options
}: {
  redis: string;
  workers?: number;
  experiment?: string;
  json?: boolean;
}): Promise<void> {
  const { startWorker } = await import("../learn/index.js");
  const totals = { jobs: 0, games: 0 };
  const worker = await startWorker({
    ...options,
    onNotice: say,
    onJob({ job, weights, stage, games }) {
      console.error(`Job ${job} ${stage}: ${games} games with the weights ${weights}`);
      if (stage === "begun") return;
      totals.jobs++;
      totals.games += games;
    },
  });
  await untilInterrupted(
    { onInterrupt: () => say("Finishing the jobs under way; press Ctrl-C again to quit at once.") },
    async (signal) => {
      await Promise.race([once(signal, "abort"), worker.failure]);
      await worker.close();
    },
  );
  printResult(json, { ...totals, runs: worker.runs, weightFetches: worker.fetches }, () => [
    `Played ${totals.games} games in ${totals.jobs} jobs${worker.runs > 0 ? `, and trained ${worker.runs} runs` : ""}`,
  ]);
}

export function addWorker(program: Command): void {
  program
    .command("worker")
    .description("play self-play games for train --redis, and train runs for compare --redis, until interrupted")
    .requiredOption("--redis <url>", "the Redis that the learner uses")
    .option("--workers <n>", "jobs at once (default: one for each core)", wholeNumberFrom(1, MAX_WORKERS))
    .option("--experiment <file>", "the module with the planes or layer classes that the runs' networks need")
    .addOption(jsonOption())
    .addHelpText("after", example("worker --redis redis://localhost:6379"))
    .action(runWorker);
}
