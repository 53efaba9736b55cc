import { type LockStepWorker, serveRounds } from "../../../platform/lock-step.js";
import { Batch } from "../batch.js";
import { type BatchMessage, STEP, type WorkerSetup } from "./protocol.js";

await serveRounds(({ config, buffers, first, end }: WorkerSetup): LockStepWorker<BatchMessage> => {
  const batch = new Batch(config, buffers, first, end);
  return {
    receive(message) {
      if ("reset" in message) batch.reset(message.reset);
      else batch.load(message.game, message.slot);
    },
    run(command) {
      if (command === STEP) batch.step();
    },
  };
});
