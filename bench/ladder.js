// The manual's ratings: the mean of one fit for each of three seeds that no tuning has used. ONLY=NAME picks one ladder.
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { rate, roundRobin } from "dicechess-env/agents";
import { boardModel, saveModel } from "dicechess-env/learn";
import { findProgram } from "../test/support/find-program.js";

const SEEDS = [7101, 7102, 7103];
const folder = mkdtempSync(join(tmpdir(), "dicechess-bench-"));
const withSearch = (simulations) => [`net:simulations=${simulations}`, `net:${folder},simulations=${simulations}`];
const BASELINES = ["random", "mcts", "expectimax", "net"];
const stockfish = (nodes) => `uci:${findProgram("stockfish")},nodes=${nodes}`;
const budgets = [100, 1000, 10_000];
const LADDERS = {
  dice: { variant: "dice", games: 3000, agents: [...BASELINES, "expert", "expert:depth=2", ...withSearch(256)] },
  standard: {
    variant: "standard",
    games: 700,
    agents: [...BASELINES, ...withSearch(64), `${stockfish(1000)},Skill Level=0`],
  },
  // These are too far above `greedy` to be measured against it, so they play a round robin of their own, in which the first is at 0.
  engines: {
    variant: "standard",
    games: 16,
    agents: ["expectimax", ...budgets.map((nodes) => `expert:nodes=${nodes}`), ...budgets.map(stockfish)],
    play: roundRobin,
  },
};

for (const ladder of process.env.ONLY ? [process.env.ONLY] : Object.keys(LADDERS)) {
  const { variant, games, agents, play = rate } = LADDERS[ladder];
  await saveModel(boardModel({ seed: 1 }), folder, { variant });
  const fits = [];
  for (const seed of SEEDS)
    fits.push((await play(agents, { variant, games, seed, workers: availableParallelism() })).ratings);
  console.log(`  ${ladder}: Elo, its 95% margin, and each seed's`);
  for (const { name } of fits[0]) {
    const own = fits.map((ratings) => ratings.find((one) => one.name === name));
    const mean = own.reduce((sum, { elo }) => sum + elo, 0) / own.length;
    const margin = Math.hypot(...own.map(({ elo, interval }) => interval[1] - elo)) / own.length;
    const figures = [mean, margin, ...own.map(({ elo }) => elo)].map((elo) => elo.toFixed(0).padStart(7));
    console.log(`  ${name.replace(folder, "UNTRAINED").padEnd(58)}${figures.join("")}`);
  }
}
rmSync(folder, { recursive: true });
