// Random standard chess beside other libraries, all from Python and held to one core. CHART=FILE also draws the result.
import { writeFileSync } from "node:fs";
import { alternate, rate, report } from "./measure.js";
import { barChart } from "./peers/chart.js";
import { holdToOneCore, preparePeers, startPeer } from "./peers/python.js";
import { vectorSteps } from "./workloads.js";

preparePeers();

const free = startPeer("our_batch", "default");
await free.work();
const onAnyCore = await alternate(
  { python: free.work, node: vectorSteps({ variant: "standard" }) },
  { rounds: 7, seconds: 1 },
);
free.stop();
report(
  "Free to use any core, 20 planes, batched: from Python against inside Node",
  onAnyCore.python / onAnyCore.node,
  "×",
);
holdToOneCore();

/** The peer with the size of batch that suits it best. */
async function fastest(name, batches) {
  const tried = [];
  for (const games of batches) {
    const peer = startPeer(name, String(games));
    await peer.work();
    tried.push({ peer, games, moves: await rate(peer.work, 3) });
    report(`${name} with ${games} games at once`, tried.at(-1).moves, "moves/s");
  }
  const [best, ...others] = tried.toSorted((a, b) => b.moves - a.moves);
  for (const { peer } of others) peer.stop();
  return best.peer;
}

const peers = {
  "Pgx on the CPU, 119 planes, batched": await fastest("pgx", [1, 16, 64, 256, 1024]),
  "EnvPool, 119 planes, batched": await fastest("envpool", [1, 16, 256]),
  "OpenSpiel, 20 planes, one game": startPeer("openspiel"),
  "PettingZoo, 111 planes, one game": startPeer("pettingzoo"),
  "dicechess-env, 20 planes, batched": startPeer("our_batch", "default"),
  "dicechess-env, 20 planes, one game": startPeer("our_game", "default"),
  "dicechess-env, PettingZoo's 111 planes, batched": startPeer("our_batch", "pettingzoo"),
  "dicechess-env, PettingZoo's 111 planes, one game": startPeer("our_game", "pettingzoo"),
};
const works = Object.fromEntries(Object.entries(peers).map(([name, { work }]) => [name, work]));
for (const work of Object.values(works)) await work();
const { inNode, ...rates } = await alternate(
  { ...works, inNode: vectorSteps({ variant: "standard" }) },
  { rounds: 7, seconds: 1 },
);
for (const { stop } of Object.values(peers)) stop();

const rows = Object.entries(rates)
  .map(([name, moves]) => ({ name, rate: moves, isOurs: name.startsWith("dicechess-env") }))
  .toSorted((a, b) => b.rate - a.rate);
for (const row of rows) report(row.name, row.rate, "moves/s");
const [pgx, envPool, openSpiel, pettingZoo, batched, , batchedLikeTheirs, likeTheirs] = Object.values(rates);
report("20 planes, batched, inside Node", inNode, "moves/s");
report("20 planes, batched: from Python against inside Node", batched / inNode, "×", { must: 0.5, aim: 0.8 });
report("20 planes, each at its fastest: against OpenSpiel", batched / openSpiel, "×", { must: 4, aim: 8 });
report("111 planes, batched: against Pgx", batchedLikeTheirs / pgx, "×");
report("111 planes, batched: against EnvPool", batchedLikeTheirs / envPool, "×");
report("111 planes, one game: against PettingZoo", likeTheirs / pettingZoo, "×", { must: 12, aim: 30 });
if (process.env.CHART)
  writeFileSync(process.env.CHART, barChart("Moves a second of random standard chess from Python, on one core", rows));
