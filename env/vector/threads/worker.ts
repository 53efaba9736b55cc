import { joinRounds } from "../../../platform/lock-step.js";
import { Batch } from "../batch.js";
import { type BatchMessage, RESTART_ENDED, STEP, type WorkerSetup } from "./protocol.js";

const rounds = joinRounds<WorkerSetup>();
const { config, buffers, first, end } = rounds.setup;
const batch = new Batch(config, buffers, first, end);
for (;;) {
  const command = rounds.next();
  for (let letter; (letter = rounds.receive());) {
    const message = letter.message as BatchMessage;
    if ("reset" in message) batch.reset(message.reset);
    else batch.load(message.game, message.slot);
  }
  if (command === STEP) batch.step();
  if (command === RESTART_ENDED) batch.restartEnded();
}
