import { Option, type Command } from "commander";
import { label, MAX_SAMPLE, type LabelOptions } from "../arena/tasks/label.js";
import { TEXT_ENV_IDS } from "../env/text/options.js";
import { usableCores } from "../platform/cores.js";
import {
  enPassantOption,
  example,
  fileVariantOption,
  jsonOption,
  judgeOption,
  seedOption,
  wholeNumberFrom,
  workersOption,
} from "./options.js";
import { formatCount, printResult, say } from "./output.js";
import { withProgress } from "./progress.js";
import { BadLines, countLinesForBar } from "./streamed-input.js";

type LabelFlags = Omit<LabelOptions, "onBadLine" | "onNotice" | "onProgress"> & { json?: boolean };

async function runLabel(files: string[], { json, ...flags }: LabelFlags): Promise<void> {
  const badLines = new BadLines();
  const positions = await withProgress(flags.sample ?? (await countLinesForBar(files)), "positions", (onProgress) =>
    label(files, { ...flags, onBadLine: (path, bad) => badLines.name(path, bad), onNotice: say, onProgress }),
  );
  printResult(json, { positions, badLines: badLines.count, out: flags.out }, () => [
    `Wrote ${formatCount(positions)} labelled positions to ${flags.out}`,
  ]);
}

export function addLabel(program: Command): void {
  program
    .command("label")
    .description("write the value of every legal move, for a file of positions or for the positions of games")
    .argument("<files...>", "positions, PGN, records, or a run's folder for its games; - is standard input")
    .requiredOption("--out <file>", "the JSON Lines file to write")
    .addOption(judgeOption())
    .option("--sample <n>", "label only so many positions, drawn evenly from all", wholeNumberFrom(1, MAX_SAMPLE))
    .addOption(new Option("--prompt <id>", "add this text game's prompt to each line").choices(TEXT_ENV_IDS))
    .addOption(fileVariantOption())
    .addOption(enPassantOption())
    .addOption(seedOption().default(0, "0"))
    .addOption(workersOption().default(usableCores(), "one for each core"))
    .addOption(jsonOption())
    .addHelpText("after", example("label games.pgn --sample 10000 --judge expert:nodes=2000 --out labels.jsonl"))
    .action(runLabel);
}
