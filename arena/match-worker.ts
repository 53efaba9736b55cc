import { postingErrors } from "../platform/pool-errors.js";
import { lettingThreadIdle } from "../platform/settling.js";
import type { GameRecord } from "../formats/record.js";
import { type GameJob, Table } from "./table.js";

const table = new Table();

function playJob(job: GameJob): Promise<GameRecord[]> {
  return lettingThreadIdle(() => table.play(job));
}

/** The pool calls this before it stops the thread. */
export function teardown(): Promise<void> {
  return lettingThreadIdle(() => table.close());
}

export default postingErrors(playJob);
