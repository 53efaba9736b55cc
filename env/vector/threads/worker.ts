import { receiveMessageOnPort, workerData } from "node:worker_threads";
import type { Seed } from "../../../core/random.js";
import { Batch } from "../batch.js";
import { COMMAND, PENDING, ROUND, STEP, type WorkerSetup } from "./protocol.js";

const { config, buffers, control, port, first, end } = workerData as WorkerSetup;
const batch = new Batch(config, buffers, first, end);

for (let round = 0; ; round = (round + 1) | 0) {
  while (Atomics.load(control, ROUND) === round) Atomics.wait(control, ROUND, round);
  if (Atomics.load(control, COMMAND) === STEP) batch.step();
  else batch.reset(receiveMessageOnPort(port)?.message as Seed | null);
  if (Atomics.sub(control, PENDING, 1) === 1) Atomics.notify(control, PENDING);
}
