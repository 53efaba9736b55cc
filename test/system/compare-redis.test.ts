import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createServer } from "node:tls";
import { Queue } from "bullmq";
import { Redis } from "ioredis";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { CLI, cliJson, tempFile, tempFolder, tempModule } from "../support/helpers.js";
import { startRedis } from "../support/redis-server.js";

let server, client;
beforeAll(async () => {
  server = await startRedis();
  client = new Redis(server.url, { maxRetriesPerRequest: null });
});
afterAll(async () => {
  client.disconnect();
  await server.stop();
});

function start(...args) {
  // A killed worker leaves its folder behind.
  const child = spawn(process.execPath, [CLI, ...args], { env: { ...process.env, TMPDIR: tempFolder() } });
  onTestFinished(() => void child.kill("SIGKILL"));
  const heard = { stdout: "", stderr: "" };
  for (const name of Object.keys(heard)) child[name].on("data", (text) => (heard[name] += text));
  return {
    child,
    heard,
    says: (pattern) => expect.poll(() => heard.stderr, { timeout: 100_000, interval: 10 }).toMatch(pattern),
  };
}

const weightsOf = (run) =>
  readFileSync(join(run, "checkpoints", readdirSync(join(run, "checkpoints")).at(-1), "weights.bin")).toString(
    "base64",
  );

test("workers give the same runs as this machine does, though one of them and the command itself are killed", async () => {
  const built = tempModule(`import { input, layers, model } from "@tensorflow/tfjs-layers";
    import { fromToHead } from "dicechess-env/learn";
    export default { model() {
      const planes = input({ shape: [8, 8, 38] });
      const trunk = layers.conv2d({ filters: 4, kernelSize: 1 }).apply(planes);
      return model({ inputs: planes, outputs: [fromToHead().apply(trunk), layers.dense({ units: 1 }).apply(layers.flatten().apply(trunk))] });
    } };`);
  const files = [tempFile('{ "network": "small", "opponents": { "self": 1, "past": 1 } }', "pool.json"), built];
  const command = (out) => [
    "compare",
    ...files,
    "--out",
    out,
    "--steps",
    "16000",
    "--seed",
    "1",
    "--seeds",
    "2",
    "--rating-games",
    "20",
    "--set",
    "evalGames=4",
  ];
  const here = cliJson(command(tempFolder()));

  const args = [...command(tempFolder()), "--redis", server.url, "--workers", "0", "--json"];
  const first = start(...args);
  const doomed = start("worker", "--redis", server.url, "--workers", "1");
  await doomed.says(/finished[^]*begun/);
  for (const { child } of [doomed, first]) child.kill("SIGKILL");
  const [second, worker] = [start(...args), start("worker", "--redis", server.url, "--workers", "2")];
  expect((await once(second.child, "close"))[0], second.heard.stderr).toBe(0);

  const there = JSON.parse(second.heard.stdout);
  const [own, others] = [here, there].map(({ variants }) => variants.flatMap(({ runs }) => runs));
  expect(others.map((run, nth) => weightsOf(run) === weightsOf(own[nth]))).toEqual([true, true, true, true]);
  expect([there.differences, worker.heard.stderr.match(/finished/g).length]).toEqual([here.differences, 3]);
  expect(readdirSync(join(others[0], "history"))).toEqual(readdirSync(join(own[0], "history")));
  expect(cliJson(["train", "--out", others[1], "--resume", "--steps", "17000"]).step).toBeGreaterThan(17_000);
  expect(await client.keys("dicechess-env:*")).toEqual([]);
});

test("a job can't make a worker run code or read files", async () => {
  const mark = join(tempFolder(), "ran");
  const module = tempModule(
    `import { writeFileSync } from "node:fs"; writeFileSync(${JSON.stringify(mark)}, ""); export default {};`,
  );
  const queue = new Queue("dicechess-env", { connection: client });
  const worker = start("worker", "--redis", server.url, "--workers", "1");
  const settings = [
    { experiment: module },
    { opponents: { [module]: 1 } },
    { evalAgainst: [`exec:node ${module}`] },
    { evalAgainst: [`net:experiment=${module}`] },
    { evalAgainst: ["net:models/net"] },
    { init: "models/net" },
    { algorithm: "imitate", data: [module] },
  ];
  for (const one of settings)
    await queue.add(
      "run",
      { version: 1, run: randomUUID(), index: 0, settings: { ...one, steps: 1 } },
      { removeOnFail: true },
    );
  await worker.says(new RegExp(`(A job failed: (Bad job|Only settings).*\n){${settings.length}}`));
  await queue.close();
  expect(existsSync(mark)).toBe(false);
});

test("a worker that is paused for longer than its lock lasts does not train its run again", async () => {
  const worker = start("worker", "--redis", server.url, "--workers", "1");
  const flags = ["--steps", "60000", "--seeds", "1", "--rating-games", "2", "--workers", "0", "--redis", server.url];
  const comparison = start(
    "compare",
    "--out",
    tempFolder(),
    ...flags,
    "--set",
    "network=small",
    "evalGames=0",
    "clip=0.1,0.2",
  );
  await worker.says(/Run \d+ begun/);
  worker.child.kill("SIGSTOP");
  await new Promise((resolve) => setTimeout(resolve, 7000));
  worker.child.kill("SIGCONT");
  expect(await once(comparison.child, "exit")).toEqual([0, null]);
  expect(worker.heard.stderr.match(/Run \d+ begun/g)).toHaveLength(2);
  expect(await client.keys("dicechess-env:*")).toEqual([]);
});

test("rediss:// sends the server's name", async () => {
  const names = [];
  const tls = createServer({ SNICallback: (name, done) => (names.push(name), done(new Error("no certificate"))) });
  await once(tls.listen(0, "localhost"), "listening");
  onTestFinished(() => void tls.close());
  await start("worker", "--redis", `rediss://localhost:${tls.address().port}`).says(/Cannot reach Redis/);
  expect(names).toEqual(["localhost"]);
});
