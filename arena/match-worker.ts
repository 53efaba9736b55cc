import { lettingThreadIdle } from "../platform/settling.js";
import { packingErrors } from "../platform/thread-errors.js";
import type { GameRecord } from "../formats/record.js";
import { type GameJob, GameRunner } from "./game-runner.js";

const runner = new GameRunner();

function playJob(job: GameJob): Promise<GameRecord[]> {
  return lettingThreadIdle(() => runner.play(job));
}

/** The pool calls this before it stops the thread. */
export function teardown(): Promise<void> {
  return lettingThreadIdle(() => runner.close());
}

export default packingErrors(playJob);
