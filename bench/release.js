// This build against the released one. Each has a process of its own, and they take turns in short slices, so that the
// machine's drift hits both alike. ONLY=TEXT picks the workloads whose names hold that text.
import { fork } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { median, rate, report } from "./measure.js";
import { PROJECT } from "./package.js";
import { buildRelease } from "./release-build.js";
import { WORKLOADS } from "./release-workloads.js";

/** The compiler's luck differs by a tenth from process to process, so new pairs start until both of these are reached. */
const [LEAST_PAIRS, LEAST_SECONDS] = [3, 40];
const SLICES = 5;
const [WARM_SECONDS, SLICE_SECONDS] = [1, 0.2];

async function rateOf(child, seconds) {
  child.send(seconds);
  return (await once(child, "message"))[0];
}

async function ratiosOfPair(name) {
  const children = [];
  for (const build of [PROJECT, buildRelease()]) {
    const child = fork(fileURLToPath(import.meta.url), [name], { env: { ...process.env, BENCH_BUILD: build } });
    child.on("exit", (status) => status && process.exit(status));
    await once(child, "message");
    await rateOf(child, WARM_SECONDS);
    children.push(child);
  }
  const ratios = [];
  for (let slice = 0; slice < SLICES; slice++)
    ratios.push((await rateOf(children[0], SLICE_SECONDS)) / (await rateOf(children[1], SLICE_SECONDS)));
  for (const child of children) child.kill();
  return ratios;
}

if (process.send) {
  const work = await WORKLOADS[process.argv[2]]();
  process.on("message", async (seconds) => process.send(await rate(work, seconds))).send("ready");
} else {
  for (const name of Object.keys(WORKLOADS).filter((one) => one.includes(process.env.ONLY ?? ""))) {
    const ratios = [];
    const end = performance.now() + 1000 * LEAST_SECONDS;
    for (let pair = 0; pair < LEAST_PAIRS || performance.now() < end; pair++)
      ratios.push(...(await ratiosOfPair(name)));
    report(name, median(ratios), "×", { must: 0.95 });
  }
}
