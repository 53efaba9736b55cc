import type { GameRecord } from "../formats/record.js";
import { type GameJob, Table } from "./table.js";

const table = new Table();

export default function playJob(job: GameJob): Promise<GameRecord[]> {
  return table.play(job);
}

/** The pool calls this before it stops the thread. */
export function teardown(): Promise<void> {
  return table.close();
}
