// The cost of the most-dice rule, position by position. DICE_TURNS names a fuller file than the sample.
import { readFileSync } from "node:fs";
import { Game } from "dicechess-env";
import { median, report } from "./measure.js";

/** The slowest that a hill climb over pieces and dice has found. */
const CONSTRUCTED = "Q5Q1/p2QQQpn/1Q4K1/1Q5p/5Qk1/1pQn1Q1B/Qp1pp1Qp/4Q2N w - - 0 1 BQQ";

/** Times only the roll, which finds the legal moves, and its undoing: no parsing and no allocation. */
function microsecondsForMask(fen, enPassant, repeats = 200) {
  const fields = fen.split(" ");
  const game = Game.fromFen(fields.slice(0, 4).join(" "), { enPassant });
  const roll = game.stringToAction(fields[6]);
  const times = Array.from({ length: 5 }, () => {
    const start = performance.now();
    for (let repeat = 0; repeat < repeats; repeat++) {
      game.apply(roll);
      game.undo();
    }
    return (1000 * (performance.now() - start)) / repeats;
  });
  return median(times);
}

const file = process.env.DICE_TURNS ?? new URL("../test/fixtures/vectors/dice-turns.jsonl", import.meta.url);
const rolled = readFileSync(file, "utf8")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line));
const timeAll = () => rolled.map(({ fen, enPassant }) => microsecondsForMask(fen, enPassant));
timeAll();
const times = timeAll();
const slowest = Math.max(...times);
report(`median of ${rolled.length} positions`, median(times), "µs");
report("slowest", slowest, "µs");
console.log(`    ${rolled[times.indexOf(slowest)].fen}`);
report("slowest against the median", slowest / median(times), "×", { under: 100 });
report("slowest constructed", microsecondsForMask(CONSTRUCTED, "any"), "µs");
console.log(`    ${CONSTRUCTED}`);
