import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { setTimeout as sleep } from "node:timers/promises";
import { Queue } from "bullmq";
import { Redis } from "ioredis";
import { expect, onTestFinished, test, vi } from "vitest";
import { parseJsonLines } from "../conformance/vectors.js";
import { packageWithout } from "../support/bare-package.js";
import { CLI, cli, fixture, ROOT, runNode, tempFolder, tempModule } from "../support/helpers.js";
import { freePort, PASSWORD, startRedis } from "../support/redis-server.js";

const JOBS = 14;
const CONFIG = {
  algorithm: "alphazero",
  network: "small",
  simulations: 12,
  gamesPerJob: 4,
  jobsInFlight: 4,
  maxTurns: 20,
  evalGames: 0,
};
const until = (condition) => vi.waitUntil(condition, { timeout: 120_000, interval: 10 });
const filesOf = (out) =>
  existsSync(join(out, "games")) ? readdirSync(join(out, "games")).filter((name) => /\.jsonl(\.gz)?$/.test(name)) : [];
const gamesOf = (out) =>
  filesOf(out).map((name) =>
    (name.endsWith(".gz") ? gunzipSync : Buffer.from)(readFileSync(join(out, "games", name))).toString(),
  );

function launch(...args) {
  const child = spawn(process.execPath, [CLI, ...args, "--json"]);
  const handle = { child, stdout: "", stderr: "", exit: once(child, "close") };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (text) => (handle[stream] += text));
  onTestFinished(() => void child.kill("SIGKILL"));
  return handle;
}

function learner(out, seed, ...more) {
  const config = join(tempFolder(), "config.json");
  writeFileSync(config, JSON.stringify(CONFIG));
  return launch(
    "train",
    "--out",
    out,
    "--config",
    config,
    "--seed",
    String(seed),
    "--games",
    String(4 * JOBS),
    ...more,
  );
}

async function cluster() {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  const workers = [0, 1].map(() => launch("worker", "--redis", redis.url, "--workers", "1"));
  return { redis, workers, through: ["--redis", redis.url, "--workers", "0"] };
}

/** Every game of the goal is stored once, and counted once. */
async function expectComplete(run, out, seed) {
  expect((await run.exit)[0], run.stderr).toBe(0);
  const seeds = gamesOf(out)
    .flatMap(parseJsonLines)
    .map(({ search }) => search.seed);
  expect(seeds).toEqual(Array.from({ length: 4 * JOBS }, (_, game) => `${seed}/self-play/${game >> 2}/${game & 3}`));
  const counted = parseJsonLines(readFileSync(join(out, "metrics.jsonl"), "utf8")).map(({ games }) => games);
  expect(counted).toEqual(Array.from({ length: JOBS }, (_, job) => 4 * (job + 1)));
  expect(run.stdout + run.stderr + readFileSync(join(out, "config.json"), "utf8")).not.toMatch(/ss-word/);
}

let undisturbed;
async function gamesOnThreads() {
  if (!undisturbed) {
    const out = tempFolder();
    await expectComplete(learner(out, 1), out, 1);
    undisturbed = gamesOf(out);
  }
  return undisturbed;
}

async function expectCleared({ url }) {
  const client = new Redis(url);
  const keys = await client.keys("*");
  client.disconnect();
  expect(keys.filter((key) => /weights|[0-9a-f]{12}-\d+/.test(key))).toEqual([]);
}

test("two runs share a Redis without mixing, weights are fetched once, and nothing is left", async () => {
  const { redis, workers, through } = await cluster();
  const outs = [tempFolder(), tempFolder()];
  await Promise.all(outs.map((out, index) => expectComplete(learner(out, index + 1, ...through), out, index + 1)));
  expect(gamesOf(outs[0])).toEqual(await gamesOnThreads());
  await expectCleared(redis);
  for (const worker of workers) {
    worker.child.kill("SIGINT");
    expect((await worker.exit)[0]).toBe(0);
    expect(JSON.parse(worker.stdout).weightFetches).toBe(new Set(worker.stderr.match(/weights \w+/g)).size);
    expect(worker.stderr).not.toMatch(/ss-word/);
  }
});

test("a worker killed in mid-job loses nothing", async () => {
  const { redis, workers, through } = await cluster();
  const out = tempFolder();
  const run = learner(out, 1, ...through);
  await until(() => filesOf(out).length >= 2);
  await new Promise((resolve) =>
    workers[0].child.stderr.on(
      "data",
      () => /begun.*\n$/.test(workers[0].stderr) && resolve(workers[0].child.kill("SIGKILL")),
    ),
  );
  await expectComplete(run, out, 1);
  expect(gamesOf(out)).toEqual(await gamesOnThreads());
  await expectCleared(redis);
});

test("a restart of Redis that empties it loses nothing", async () => {
  const { redis, through } = await cluster();
  const out = tempFolder();
  const run = learner(out, 1, ...through);
  await until(() => filesOf(out).length >= 3);
  await redis.stop();
  await until(() => run.stderr.includes("Lost Redis"));
  await redis.start();
  await expectComplete(run, out, 1);
  expect(gamesOf(out)).toEqual(await gamesOnThreads());
});

test.each(["SIGKILL", "SIGINT"])("a learner stopped by %s resumes, and keeps the games it had", async (signal) => {
  const { through } = await cluster();
  const out = tempFolder();
  const run = learner(out, 1, ...through);
  await until(() => filesOf(out).length >= 4);
  run.child.kill(signal);
  await run.exit;
  const kept = gamesOf(out);
  await expectComplete(launch("train", "--out", out, "--resume", ...through), out, 1);
  expect(gamesOf(out).slice(0, kept.length)).toEqual(kept);
});

test("a learner's own actors go through Redis too, and a bad job does not stop a worker", async () => {
  const redis = await startRedis();
  const connection = new Redis(redis.url, { maxRetriesPerRequest: null });
  onTestFinished(() => (connection.disconnect(), redis.stop()));
  const job = await new Queue("dicechess-env", { connection }).add("self-play", { version: 1, run: "process.exit()" });
  const out = tempFolder();
  await expectComplete(learner(out, 1, "--redis", redis.url), out, 1);
  expect(await job.getState()).toBe("failed");
});

test("a worker does the jobs of a released learner, and plays the same games", async () => {
  const { redis } = await cluster();
  const connection = new Redis(redis.url, { maxRetriesPerRequest: null });
  onTestFinished(() => connection.disconnect());
  const queue = new Queue("dicechess-env", { connection });
  const samples = parseJsonLines(fixture("jobs-v2.jsonl"));
  expect(samples.map(({ name, job }) => [name, job.version])).toEqual([
    ["self-play", 2],
    ["self-play", 2],
    ["run", 1],
  ]);
  for (const { name, job, weights, games } of samples) {
    if (job.weights) await connection.hset(`dicechess-env:weights:${job.run}`, weights);
    const added = await queue.add(name, job);
    await until(async () => ["completed", "failed"].includes(await added.getState()));
    const { returnvalue, failedReason } = await queue.getJob(added.id);
    expect(returnvalue, failedReason).toEqual(
      games ?? { id: expect.any(String), files: expect.arrayContaining(["config.json"]) },
    );
  }
});

function expectRefused(url, cause) {
  const out = tempFolder();
  for (const args of [["worker"], ["train", "--algorithm", "alphazero", "--out", out]]) {
    const { status, stderr } = cli([...args, "--redis", url]);
    expect([status, stderr.trim().split("\n").length, stderr.includes(PASSWORD.slice(3))], stderr).toEqual([
      2,
      1,
      false,
    ]);
    expect(stderr).toMatch(cause);
  }
  expect(readdirSync(out)).toEqual([]);
}

async function administered(...more) {
  const redis = await startRedis(...more);
  const admin = new Redis(redis.url);
  onTestFinished(() => (admin.disconnect(), redis.stop()));
  const allow = (...rules) => admin.acl("SETUSER", "mine", "reset", "on", `>${PASSWORD}`, "+@all", "&*", ...rules);
  return { redis, admin, allow, url: redis.url.replace("//:", "//mine:") };
}

test("a user without INFO or without the keys, and a database that is not there, are one line each", async () => {
  const { redis, allow, url } = await administered();
  await allow("~*", "-info");
  expectRefused(url, /Cannot use Redis at .*NOPERM.*'info'/);
  await allow("~other:*");
  expectRefused(url, /Cannot use Redis at .*NOPERM.*key/);
  expectRefused(`${redis.url}/99`, /DB index is out of range/);
});

test("a cluster is one line", async () => {
  const settings = ["--cluster-enabled", "yes", "--cluster-port", await freePort(), "--dir", tempFolder()];
  expectRefused((await administered(...settings)).redis.url, /it is a cluster/);
});

test("a permission that is taken away stops a worker and a learner, with one line", async () => {
  const { allow, url } = await administered();
  await allow("~*");
  const worker = launch("worker", "--redis", url, "--workers", "1");
  const out = tempFolder();
  const run = learner(out, 1, "--redis", url, "--workers", "1", "--games", "100000");
  await until(() => filesOf(out).length > 0 && worker.stderr.includes("Taking"));
  await allow("~other:*");
  for (const one of [worker, run]) {
    expect((await one.exit)[0], one.stderr).toBe(2);
    expect(one.stderr).toMatch(/\nerror: Cannot use Redis at .*NOPERM.*\n$/);
  }
});

test("a second learner on a live run is refused before it touches that run's jobs", async () => {
  const { redis, admin } = await administered();
  const out = tempFolder();
  const through = ["--redis", redis.url, "--workers", "0"];
  learner(out, 1, ...through);
  const waiting = () => admin.llen("bull:dicechess-env:wait");
  await until(async () => (await waiting()) === 4);
  await admin.config("RESETSTAT");
  expect(cli(["train", "--out", out, "--resume", ...through]).stderr).toMatch(/is training in/);
  expect([await waiting(), await admin.info("stats")]).toEqual([
    4,
    expect.stringContaining("total_connections_received:0"),
  ]);
});

test("a learner that is busy for longer than a lock lasts keeps its own jobs", async () => {
  const { redis, admin } = await administered();
  const options = { ...CONFIG, simulations: 300, out: tempFolder(), seed: 1, games: 8, workers: 1, redis: redis.url };
  const program = `import { train } from "dicechess-env/learn"; import { Redis } from "ioredis";
    const client = new Redis(${JSON.stringify(redis.url)});
    const training = train(${JSON.stringify(options)});
    while (!(await client.keys("*:lock")).length);
    await new Promise((resolve) => setTimeout(resolve, 100));
    console.log("busy");
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 15_000);
    await training;
    client.disconnect();`;
  const child = spawn(process.execPath, ["--input-type=module", "-e", program], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  await once(child.stdout, "data");
  const locks = await admin.keys("*:lock");
  await sleep(9000);
  expect([locks.length, await admin.keys("*:lock")]).toEqual([1, locks]);
});

test("the oldest ioredis that the package allows can carry a run", async () => {
  const folder = packageWithout("bullmq", "ioredis");
  const [installed, ours] = [ROOT, folder].map((project) => (name) => join(project, "node_modules", name));
  // Through a link, BullMQ would find the newest one.
  cpSync(installed("bullmq"), ours("bullmq"), { recursive: true });
  symlinkSync(installed("ioredis-oldest"), ours("ioredis"));
  const [{ peerDependencies }, { version }] = [ROOT, ours("ioredis")].map((path) =>
    JSON.parse(readFileSync(join(path, "package.json"), "utf8")),
  );
  expect(peerDependencies.ioredis).toBe(`>=${version}`);

  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  const options = { ...CONFIG, out: tempFolder(), seed: 1, games: 4 * JOBS, redis: redis.url, workers: 1 };
  const program = `await (await import("dicechess-env/learn")).train(${JSON.stringify(options)})`;
  expect(runNode(["--input-type=module", "-e", program], { cwd: folder })).toMatchObject({ status: 0, stderr: "" });
  expect(gamesOf(options.out)).toEqual(await gamesOnThreads());
});

test("a Redis that is down, or refuses the password, is one line, and no folder is touched", async () => {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  expectRefused(redis.url.replace("tests", "tests2"), /Cannot reach Redis at 127.0.0.1:\d+: WRONGPASS/);
  await redis.stop();
  expectRefused(redis.url, /Cannot reach Redis.*ECONNREFUSED/);
});

test("a worker runs only the module that it was given", async () => {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  const module = tempModule(`import { boardModel } from "dicechess-env/learn";
    export default {
      model: () => boardModel({ width: 4, hidden: 4, extraPlanes: 1 }),
      planes: (game) => new Float32Array(64).fill(game.legalActions().length / 20),
      algorithm: "alphazero", simulations: 2, gamesPerJob: 2, maxTurns: 6, evalGames: 0, games: 8, seed: 1,
    };`);
  const [here, there, refused] = [tempFolder(), tempFolder(), tempFolder()];
  const through = ["--experiment", module, "--redis", redis.url, "--workers", "0"];

  const bare = launch("worker", "--redis", redis.url, "--workers", "1");
  const failing = launch("train", "--out", refused, ...through);
  expect((await failing.exit)[0]).not.toBe(0);
  expect(failing.stderr).toMatch(/this worker has none: give it the run's module, with --experiment/);
  bare.child.kill("SIGINT");
  await bare.exit;

  launch("worker", "--redis", redis.url, "--workers", "1", "--experiment", module);
  const runs = [
    launch("train", "--out", there, ...through),
    launch("train", "--out", here, "--experiment", module, "--workers", "1"),
  ];
  for (const run of runs) expect((await run.exit)[0], run.stderr).toBe(0);
  expect(gamesOf(there)).toHaveLength(4);
  expect(gamesOf(there)).toEqual(gamesOf(here));
});

test.each(["dice", "standard"])(
  "td in %s chess gives the same run through Redis as on threads, though a worker is killed",
  async (variant) => {
    const { workers, through } = await cluster();
    const [remote, local] = [tempFolder(), tempFolder()];
    const args = [
      "--algorithm",
      "td",
      "--variant",
      variant,
      "--seed",
      "1",
      "--games",
      "160",
      "--set",
      "gamesPerJob=8",
      "jobsInFlight=8",
      "evalGames=0",
    ];
    const run = launch("train", "--out", remote, ...through, ...args);
    await until(() => filesOf(remote).length >= 2);
    workers[0].child.kill("SIGKILL");
    expect(cli(["train", "--out", local, ...args]).status).toBe(0);
    expect((await run.exit)[0], run.stderr).toBe(0);
    expect(gamesOf(remote)).toEqual(gamesOf(local));
    const versions = new Set(
      gamesOf(remote)
        .flatMap(parseJsonLines)
        .map(({ td }) => td.weights),
    );
    expect(versions.size).toBe(7);
  },
);

test("a worker does the frozen job of td in standard chess", async () => {
  const { redis } = await cluster();
  const connection = new Redis(redis.url, { maxRetriesPerRequest: null });
  onTestFinished(() => connection.disconnect());
  const queue = new Queue("dicechess-env", { connection });
  const { name, job, weights } = JSON.parse(fixture("job-v3.json"));
  await connection.hset(`dicechess-env:weights:${job.run}`, weights);
  const added = await queue.add(name, job);
  await until(async () => ["completed", "failed"].includes(await added.getState()));
  const { returnvalue, failedReason } = await queue.getJob(added.id);
  expect([job.version, returnvalue?.map(({ td }) => [td.version, td.seed])], failedReason).toEqual([
    3,
    [0, 1].map((nth) => [2, `${job.seed}/${nth}`]),
  ]);
});
