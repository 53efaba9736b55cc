// The manual's ratings: the mean of one fit for each of three seeds that no tuning has used. VARIANT picks one game.
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { rate } from "dicechess-env/agents";
import { boardModel, saveModel } from "dicechess-env/learn";
import { findProgram } from "../test/support/find-program.js";

const SEEDS = [7101, 7102, 7103];
const folder = mkdtempSync(join(tmpdir(), "dicechess-bench-"));
const withSearch = (simulations) => [`net:simulations=${simulations}`, `net:${folder},simulations=${simulations}`];
const BASELINES = ["random", "mcts", "expectimax", "net"];
const stockfish = findProgram("stockfish") && `uci:${findProgram("stockfish")},nodes=1000,Skill Level=0`;
const LADDERS = {
  dice: { games: 3000, agents: [...BASELINES, "expert", "expert:depth=2", ...withSearch(256)] },
  standard: { games: 700, agents: [...BASELINES, ...withSearch(64), ...(stockfish ? [stockfish] : [])] },
};

for (const variant of process.env.VARIANT ? [process.env.VARIANT] : Object.keys(LADDERS)) {
  const { games, agents } = LADDERS[variant];
  await saveModel(boardModel({ seed: 1 }), folder, { variant });
  const fits = [];
  for (const seed of SEEDS)
    fits.push((await rate(agents, { variant, games, seed, workers: availableParallelism() })).ratings);
  console.log(`  ${variant}, ${SEEDS.length} × ${games} games: Elo, its 95% margin, and each seed's`);
  for (const { name } of fits[0]) {
    const own = fits.map((ratings) => ratings.find((one) => one.name === name));
    const mean = own.reduce((sum, { elo }) => sum + elo, 0) / own.length;
    const margin = Math.hypot(...own.map(({ elo, interval }) => interval[1] - elo)) / own.length;
    const figures = [mean, margin, ...own.map(({ elo }) => elo)].map((elo) => elo.toFixed(0).padStart(7));
    console.log(`  ${name.replace(folder, "UNTRAINED").padEnd(58)}${figures.join("")}`);
  }
}
rmSync(folder, { recursive: true });
