import { type Command, Option } from "commander";
import { type Variant, VARIANTS } from "../core/types.js";
import { type Dtype, DTYPES } from "../encoders/planes.js";
import { observationDefaults, type ObservationOptions } from "../env/options.js";
import { namingTheFirst } from "../formats/batches/game-source.js";
import { example, jsonOption, observationOptions, wholeNumberFrom } from "./options.js";
import { formatCount, printResult, say } from "./output.js";
import { withProgress } from "./progress.js";

interface ExportFlags extends ObservationOptions {
  out: string;
  dtype: Dtype;
  variant?: Variant;
  shardSize?: number;
  json?: boolean;
}

async function exportGames(files: string[], { out, json, ...flags }: ExportFlags): Promise<void> {
  const { exportShards } = await import("../formats/batches/export-shards.js");
  const [planes, name] = [observationDefaults(flags), namingTheFirst(say)];
  let leftOut = 0;
  const onError = (line: string): void => {
    leftOut++;
    name(line);
  };
  const summary = await withProgress(Infinity, "positions", (onProgress) =>
    exportShards(files, out, { ...flags, planes, onError, onProgress }),
  );
  const { positions, games, shards } = summary;
  printResult(json, { ...summary, leftOut, out }, () => [
    `Wrote ${formatCount(positions)} positions of ${formatCount(games)} games to ${out}. Shards: ${shards.length}; games left out: ${leftOut}`,
  ]);
}

export function addExport(program: Command): void {
  const [history, dicePlanes, layout] = observationOptions();
  program
    .command("export")
    .description("write games as NumPy's .npz files, to train on in PyTorch or any other framework")
    .argument("<files...>", "PGN, records or self-play data, as files or folders; - is standard input")
    .requiredOption("--out <dir>", "the folder for the shards")
    .addOption(history)
    .addOption(dicePlanes)
    .addOption(layout)
    .addOption(new Option("--dtype <name>", "the type of the observations and dice").choices(DTYPES).default("uint8"))
    .addOption(
      new Option("--variant <name>", "leave out games of the other (default: the first game's)").choices(VARIANTS),
    )
    .option(
      "--shard-size <n>",
      "the positions at which a shard ends, with its last game whole (default: 32 MiB of planes)",
      wholeNumberFrom(1),
    )
    .addOption(jsonOption())
    .addHelpText("after", example("export games.jsonl --out data", "export runs/alphazero --out data --dice-planes"))
    .action(exportGames);
}
