import type { Command } from "commander";
import { InputError } from "../core/errors.js";
import { START_FEN } from "../core/fen.js";
import { perft } from "../core/perft.js";
import { example, jsonOption, wholeNumberFrom } from "./options.js";
import { formatCount, printResult } from "./output.js";

export function addPerft(program: Command): void {
  program
    .command("perft")
    .description("count the move sequences of one length in standard chess")
    .argument("[depth]", "the length, the same as --depth", wholeNumberFrom(0))
    .option("--depth <n>", "the length (default: 5)", wholeNumberFrom(0))
    .option("--fen <fen>", "the position (default: the start)")
    .addOption(jsonOption())
    .addHelpText("after", example('perft --depth 4 --fen "8/2p5/3p4/KP5r/1R3p1k/8/4P1P1/8 w - -"'))
    .action((given: number | undefined, options: { depth?: number; fen?: string; json?: boolean }) => {
      if (given !== undefined && options.depth !== undefined) throw new InputError("Give the depth only once");
      const { depth = given ?? 5, fen = START_FEN } = options;
      const start = performance.now();
      const nodes = perft(fen, depth);
      const seconds = (performance.now() - start) / 1000;
      printResult(options.json, { fen, depth, nodes, seconds, nodesPerSecond: nodes / seconds }, () => [
        `perft(${depth}) = ${nodes}`,
        `${seconds.toFixed(2)} s, ${formatCount(nodes / seconds)} nodes/s`,
      ]);
    });
}
