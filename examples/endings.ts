// Prints random endings of king and rook, or king and queen, against a bare king: endings.ts PIECES COUNT SEED, as in RQ 40000 1.
import { Game, InputError } from "dicechess-env";
import seedrandom from "seedrandom";

const [pieces = "R", count = "10", seed = "1"] = process.argv.slice(2);
const random = seedrandom.alea(seed);
const below = (bound: number): number => Math.floor(random() * bound);

/** White is to move. Nothing comes of a draw of squares that is not a legal position. */
function drawEnding(): string | undefined {
  const board = Array<string>(64).fill("1");
  for (const piece of [pieces[below(pieces.length)], "K", "k"]) board[below(64)] = piece;
  const ranks = Array.from({ length: 8 }, (_, rank) => board.slice(8 * rank, 8 * rank + 8).join(""));
  const fen = `${ranks.join("/").replace(/1+/g, (empty) => String(empty.length))} w - - 0 1`;
  try {
    return Game.fromFen(fen, { variant: "standard" }).result() ? undefined : fen;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

if (!/^[QR]+$/.test(pieces)) throw new Error("The pieces must be R, Q or RQ");
const endings = new Set<string>();
for (let tries = 0; endings.size < Number(count) && tries < 10_000_000; tries++) {
  const fen = drawEnding();
  if (fen) endings.add(fen);
}
console.log([...endings].join("\n"));
