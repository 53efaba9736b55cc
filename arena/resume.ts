import { byColor, differenceFrom } from "../agents/paired-games.js";
import { quote } from "../core/errors.js";
import type { Seed } from "../core/random.js";
import { COLOR_NAMES } from "../core/types.js";
import { Game } from "../env/index.js";
import { RecordLog } from "../formats/record-log.js";
import type { GameRecord } from "../formats/record.js";
import type { Pairing } from "./job-runner.js";
import { NAMELESS } from "./scheduler.js";

// What a match needs to carry on from its record: the seed, the order of the book, and a check of each stored game.

export async function seedIn(record: string): Promise<Seed | undefined> {
  for await (const { seed } of RecordLog.peek(record)) return seed;
  return undefined;
}

/** Of some orders of one book, the first in which the file's first `games` games were played; or else the first of all. */
export async function orderOfStored(
  record: string,
  orders: (readonly string[])[],
  { rules }: Pairing,
  games: number,
): Promise<readonly string[]> {
  let fitting = orders;
  let number = 0;
  for await (const { start } of RecordLog.peek(record)) {
    if (fitting.length < 2 || number === games) break;
    const pair = number++ >> 1;
    fitting = fitting.filter((fens) => Game.fromFen(fens[pair % fens.length], rules).fen() === start);
  }
  return fitting.at(0) ?? orders[0];
}

/** Why a stored game can't be the pairing's game of this `number`, if so. The `fingerprints` are the two entrants'. */
export function whyNotStored(
  record: GameRecord,
  pairing: Pairing,
  number: number,
  fens: readonly string[] | undefined,
  fingerprints: readonly (string | undefined)[],
): string | undefined {
  const sides = byColor([0, 1], number);
  const names = COLOR_NAMES.map((color, nth) => {
    const isOldObject =
      !record.fingerprints &&
      typeof pairing.entrants[sides[nth]] !== "string" &&
      record[color].split(" #")[0] === NAMELESS;
    return isOldObject ? record[color] : pairing.names[sides[nth]];
  });
  const starts = fens && [fens[(number >> 1) % fens.length]];
  const difference = differenceFrom(record, names, { ...pairing, first: number, count: 1, starts });
  if (difference) return difference;
  const changed = COLOR_NAMES.find((color, nth) => {
    const stored = record.fingerprints?.[color];
    return stored !== undefined && stored !== fingerprints[sides[nth]];
  });
  return changed && `${quote(record[changed])} had other code or weights than it has now`;
}
