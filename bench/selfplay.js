import { Redis } from "ioredis";
import { findProgram } from "../test/support/find-program.js";
import { startRedis } from "../test/support/redis-server.js";
import { median, report } from "./measure.js";
import { steadyRate, sum, trainRows } from "./runs.js";

// A run's games don't depend on its actors, so each run here does the very same work.
const RUN = { algorithm: "alphazero", init: "models/net", backend: "wasm", games: 12 * 32, jobsInFlight: 4 };
const WARM_JOBS = 2;

const rates = [[], []];
let learnerSeconds = 0;
for (let round = 0; round < 3; round++) {
  for (const workers of [1, 2]) {
    const rows = await trainRows({ ...RUN, workers });
    rates[workers - 1].push(steadyRate(rows, "games", WARM_JOBS));
    // With one actor the learner has a core to itself.
    if (workers === 1) learnerSeconds = sum(rows, "updateSeconds") / RUN.games;
  }
}
const [one, two] = rates.map(median);
report("one actor", one, "games/s");
report("two actors", two, "games/s");
report("two against one", two / one, "×", { must: 1.6 });
report("the learner's updates for each game", 1000 * learnerSeconds, "ms");

if (findProgram("redis-server")) {
  const server = await startRedis();
  const client = new Redis(server.url);
  const read = async () => {
    const info = await client.info();
    const [bytesIn, bytesOut, system, user] = [
      "total_net_input_bytes",
      "total_net_output_bytes",
      "used_cpu_sys",
      "used_cpu_user",
    ].map((key) => Number(new RegExp(`${key}:([\\d.]+)`).exec(info)[1]));
    return [bytesIn + bytesOut, system + user];
  };
  const before = await read();
  const rows = await trainRows({ ...RUN, workers: 2, redis: server.url });
  const [bytes, seconds] = (await read()).map((value, index) => (value - before[index]) / RUN.games);
  client.disconnect();
  await server.stop();
  report("two actors through Redis", steadyRate(rows, "games", WARM_JOBS), "games/s");
  report("Redis traffic for each game, weights included", bytes / 1000, "kB");
  report("Redis processor time for each game", 1000 * seconds, "ms");
}
