// Random standard chess beside other libraries, all held to one core. CHART=FILE also draws the result.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { alternate, rate, report } from "./measure.js";
import { barChart } from "./peers/chart.js";
import { installPeers, startPeer } from "./peers/python.js";
import { aecGames, vectorSteps } from "./workloads.js";

const PGX_BATCHES = [1, 16, 64, 256, 1024];

installPeers();
// The peers inherit it.
if (spawnSync("taskset", ["--all-tasks", "--cpu-list", "--pid", "0", String(process.pid)]).status !== 0)
  console.log("  There is no taskset here, so Pgx and Node's collector may use more than one core.");

async function fastestPgx() {
  const tried = [];
  for (const games of PGX_BATCHES) {
    const peer = startPeer("pgx", String(games));
    await peer.work();
    tried.push({ peer, games, moves: await rate(peer.work, 3) });
    report(`Pgx with ${games} games at once`, tried.at(-1).moves, "moves/s");
  }
  const [best, ...others] = tried.toSorted((a, b) => b.moves - a.moves);
  for (const { peer } of others) peer.stop();
  return best.peer;
}

const standard = { variant: "standard" };
const ours = {
  "dicechess-env, 20 planes, batched": vectorSteps({ ...standard, masks: false }),
  "dicechess-env, 20 planes, one game": aecGames(standard),
  "dicechess-env, PettingZoo's 111 planes, batched": vectorSteps({ ...standard, layout: "pettingzoo" }),
  "dicechess-env, PettingZoo's 111 planes, one game": aecGames({ ...standard, layout: "pettingzoo" }),
};
const peers = {
  "OpenSpiel, 20 planes, one game": startPeer("openspiel"),
  "Pgx on the CPU, 119 planes, batched": await fastestPgx(),
  "PettingZoo, 111 planes, one game": startPeer("pettingzoo"),
};
const theirs = Object.fromEntries(Object.entries(peers).map(([name, { work }]) => [name, work]));
const rates = await alternate({ ...ours, ...theirs }, { rounds: 7, seconds: 1 });
for (const { stop } of Object.values(peers)) stop();

const rows = Object.entries(rates)
  .map(([name, moves]) => ({ name, rate: moves, isOurs: name in ours }))
  .toSorted((a, b) => b.rate - a.rate);
for (const row of rows) report(row.name, row.rate, "moves/s");
const [batched, , batchedLikeTheirs, likeTheirs, openSpiel, pgx, pettingZoo] = Object.values(rates);
report("20 planes, each at its fastest: against OpenSpiel", batched / openSpiel, "×");
report("111 planes, batched: against Pgx", batchedLikeTheirs / pgx, "×");
report("111 planes, one game: against PettingZoo", likeTheirs / pettingZoo, "×");
if (process.env.CHART)
  writeFileSync(process.env.CHART, barChart("Moves a second of random standard chess, on one core", rows));
