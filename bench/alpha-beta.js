// Both engines are driven through UCI, on the same positions, and timed from `go` to `bestmove`.
import { spawn } from "node:child_process";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { match } from "dicechess-env/agents";
import { findProgram } from "../test/support/find-program.js";
import { alternate, report } from "./measure.js";
import { PROJECT } from "./package.js";

const NODES = 100_000;

async function openEngine(command, ...args) {
  const child = spawn(command, args, { stdio: ["pipe", "pipe", "inherit"] });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const ask = async (text, lastWord) => {
    child.stdin.write(`${text}\n`);
    let nodes = 0;
    for (let line = ""; !line.startsWith(lastWord); line = (await lines.next()).value)
      nodes = Number(/ nodes (\d+)/.exec(line)?.[1] ?? nodes);
    return nodes;
  };
  await ask("uci\nisready", "readyok");
  return { ask, quit: () => child.stdin.end("quit\n") };
}

/** From the openings, middlegames and endings of a few games. */
const positions = [];
const onGame = ({ start, steps }) => {
  for (const plies of [10, 30, 60, 90])
    if (plies + 20 < steps.length) positions.push(`position fen ${start} moves ${steps.slice(0, plies).join(" ")}`);
};
await match("expert:nodes=1000", "expert:nodes=1001", { variant: "standard", games: 4, seed: 1, onGame });

const engines = {
  stockfish: await openEngine(findProgram("stockfish")),
  expert: await openEngine(process.execPath, join(PROJECT, "dist/cli.js"), "uci", "expert"),
};
const searchAll = (engine) => async () => {
  let nodes = 0;
  await engine.ask("ucinewgame\nisready", "readyok");
  for (const position of positions) nodes += await engine.ask(`${position}\ngo nodes ${NODES}`, "bestmove");
  return nodes;
};
const rates = await alternate({ stockfish: searchAll(engines.stockfish), expert: searchAll(engines.expert) });
for (const engine of Object.values(engines)) engine.quit();
report("Stockfish", rates.stockfish, "nodes/s");
report("expert", rates.expert, "nodes/s");
report("ours against Stockfish", rates.expert / rates.stockfish, "×", { must: 1.2, aim: 2.5 });
