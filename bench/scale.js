import { GCProfiler, getHeapStatistics } from "node:v8";
import { VectorEnv } from "dicechess-env";
import { alternate, liveBytes, rate, report } from "./measure.js";
import { vectorSteps } from "./workloads.js";

const before = liveBytes();
const large = new VectorEnv({ numEnvs: 16384, seed: 1 });
large.reset();
for (let batch = 0; batch < 100; batch++) large.step(large.sampleActions());
report("memory for each game", (liveBytes() - before) / large.numEnvs / 1000, "kB", { under: 16 });

for (const variant of ["standard", "dice"]) {
  const work = vectorSteps({ variant });
  await rate(work, 2);
  globalThis.gc();
  const profiler = new GCProfiler();
  profiler.start();
  const heap = getHeapStatistics().used_heap_size;
  let steps = 0;
  while (steps < 5e6) steps += work();
  const grown = getHeapStatistics().used_heap_size - heap;
  report(`${variant}: collections in five million steps`, profiler.stop().statistics.length, "", { under: 1 });
  report(`${variant}: heap allocated for each step`, grown / steps, "bytes", { under: 0.1 });
}

for (const variant of ["standard", "dice"]) {
  const sizes = [1, 256, 16384].map((numEnvs) => [`${variant}, ${numEnvs} at once`, vectorSteps({ variant, numEnvs })]);
  // Games start together, so a large batch needs a while to spread over all stages of play.
  for (let batch = 0; batch < 400; batch++) sizes[2][1]();
  const rates = await alternate(Object.fromEntries(sizes), { rounds: 3 });
  for (const [name, steps] of Object.entries(rates)) report(name, 1e9 / steps, "ns/step");
}

const others = {
  "dice, float32": vectorSteps({ dtype: "float32" }),
  "standard, pettingzoo layout": vectorSteps({ variant: "standard", layout: "pettingzoo" }),
};
for (const [name, steps] of Object.entries(await alternate(others, { rounds: 3 })))
  report(`${name}, 256 at once`, 1e9 / steps, "ns/step");
