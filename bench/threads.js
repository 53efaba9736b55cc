import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { isMainThread, parentPort, Worker } from "node:worker_threads";
import { ThreadedVectorEnv } from "dicechess-env/threads";
import { alternate, rate, report } from "./measure.js";
import { vectorSteps } from "./workloads.js";

function reportPair(name, rates, limits) {
  report(`${name}, one`, rates.one, "steps/s");
  report(`${name}, two`, rates.two, "steps/s");
  report(`${name}, two against one`, rates.two / rates.one, "×", limits);
}

function rolloutCommand(workers) {
  const command = ["dist/cli.js", "rollout", "--games", "40000", "--seed", "1", "--workers", workers, "--json"];
  return () => JSON.parse(execFileSync(process.execPath, command)).steps;
}

/** Each worker steps a VectorEnv of its own for a fifth of a second. */
function freeRunning(workers) {
  return async () => {
    for (const worker of workers) worker.postMessage(0.2);
    const counts = await Promise.all(workers.map((worker) => once(worker, "message")));
    return counts.reduce((sum, [steps]) => sum + steps, 0);
  };
}

async function lockStep(numEnvs, limits) {
  const env = new ThreadedVectorEnv({ numEnvs, seed: 1, workers: 2 });
  await env.reset();
  const two = async () => {
    await env.step(env.sampleActions());
    return numEnvs;
  };
  reportPair(
    `lock-step batches of ${numEnvs}`,
    await alternate({ one: vectorSteps({ numEnvs }), two }, { rounds: 15 }),
    limits,
  );
  await env.close();
}

if (isMainThread) {
  reportPair(
    "the rollout command",
    await alternate({ one: rolloutCommand("1"), two: rolloutCommand("2") }, { rounds: 3 }),
    { must: 1.6 },
  );
  const workers = [0, 1].map(() => new Worker(new URL(import.meta.url)));
  reportPair(
    "a VectorEnv on each worker",
    await alternate({ one: freeRunning(workers.slice(1)), two: freeRunning(workers) }),
    { must: 1.6 },
  );
  await Promise.all(workers.map((worker) => worker.terminate()));
  await lockStep(256, { must: 1.25, aim: 1.7 });
  await lockStep(4096);
} else {
  const work = vectorSteps({});
  parentPort.on("message", async (seconds) => {
    let steps = 0;
    await rate(() => (steps += work()), seconds);
    parentPort.postMessage(steps);
  });
}
