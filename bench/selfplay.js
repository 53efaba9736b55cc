// ONLY=TEXT picks the runs whose names hold that text.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { Worker } from "bullmq";
import { Redis } from "ioredis";
import { findProgram } from "../test/support/find-program.js";
import { startRedis } from "../test/support/redis-server.js";
import { median, report } from "./measure.js";
import { steadyRate, trainRows } from "./runs.js";

// A run's games don't depend on its actors, so each run here does the very same work.
const RUNS = {
  alphazero: { algorithm: "alphazero", init: "models/net", games: 12 * 32 },
  td: { algorithm: "td", init: "models/expert", games: 32 * 128 },
  "td at depth 2": { algorithm: "td", depth: 2, init: "models/expert", games: 10 * 16 },
  "standard td": { algorithm: "td", init: "models/expert-standard", games: 24 * 32 },
  "standard td for many machines": {
    algorithm: "td",
    init: "models/expert-standard",
    nodes: 2000,
    gamesPerJob: 8,
    games: 12 * 8,
  },
};
const WARM_JOBS = 2;

for (const [name, settings] of Object.entries(RUNS).filter(([one]) => one.includes(process.env.ONLY ?? ""))) {
  const RUN = { backend: "wasm", jobsInFlight: 4, ...settings };
  console.log(`  ${name}`);
  const rates = [[], []];
  let jobs;
  const keepJobs = (out) => {
    jobs = [];
    for (const file of readdirSync(join(out, "games"))) {
      const bytes = readFileSync(join(out, "games", file));
      jobs.push(
        String(file.endsWith(".gz") ? gunzipSync(bytes) : bytes)
          .trim()
          .split("\n")
          .map(JSON.parse),
      );
    }
  };
  for (let round = 0; round < 3; round++) {
    for (const workers of [1, 2]) {
      const rows = await trainRows({ ...RUN, workers }, keepJobs);
      rates[workers - 1].push(steadyRate(rows, "games", WARM_JOBS));
    }
  }
  const [one, two] = rates.map(median);
  report("one actor", one, "games/s");
  report("two actors", two, "games/s");
  report("two against one", two / one, "×");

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

    // The learner's limit. In place of any number of actors on other machines, this answers at once with the stored games.
    const connection = new Redis(server.url, { maxRetriesPerRequest: null });
    const instant = new Worker("dicechess-env", async ({ data }) => jobs[data.index], { connection, concurrency: 4 });
    const limits = [[], []];
    for (let round = 0; round < 5; round++) {
      for (const parts of [1, 2])
        limits[parts - 1].push(
          steadyRate(await trainRows({ ...RUN, parts, workers: 0, redis: server.url }), "games", WARM_JOBS),
        );
    }
    await instant.close();
    for (const link of [client, connection]) link.disconnect();
    await server.stop();
    report("two actors through Redis", steadyRate(rows, "games", WARM_JOBS), "games/s");
    report("Redis traffic for each game, weights included", bytes / 1000, "kB");
    report("Redis processor time for each game", 1000 * seconds, "ms");
    report("the learner's limit on one thread", median(limits[0]), "games/s");
    report("  on two", median(limits[1]), "games/s");
    report("  which is so many actors", median(limits[1]) / one, "", RUN.nodes ? { must: 20, aim: 100 } : {});
  }
}
