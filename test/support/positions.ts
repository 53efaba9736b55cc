import { Game } from "dicechess-env";
import { placement } from "./brute-force.js";

const SQUARES = Array.from({ length: 64 }, (_, square) => square);

/** An unrolled position whose pieces huddle on a few files or ranks, so that they block each other. */
export function crampedPosition(pick) {
  const [left, width, bottom, height] = [
    pick([0, 0, 2, 4, 5]),
    pick([2, 3, 3, 8]),
    pick([0, 0, 2, 4, 5]),
    pick([3, 4, 8]),
  ];
  const area = SQUARES.filter(
    (at) => (at & 7) >= left && (at & 7) < left + width && at >> 3 >= bottom && at >> 3 < bottom + height,
  );
  const board = SQUARES.map(() => ".");
  const pieces = pick(["PPPPppppNBRQnbrq", "PPPPPpppppNn", "PPPBBRppbbr", "PPpp"]);
  for (let count = pick([3, 6, 10, 15]); count > 0; count--) {
    const [square, piece] = [pick(area), pick(pieces)];
    if (!/p/i.test(piece) || (square > 7 && square < 56)) board[square] = piece;
  }
  const canCastle = pick([true, false, false]);
  if (canCastle) [board[pick([0, 7])], board[pick([56, 63])]] = ["R", "r"];
  const whiteKing = canCastle ? 4 : pick(area);
  board[whiteKing] = "K";
  board[canCastle ? 60 : pick(pick([area, SQUARES]).filter((square) => square !== whiteKing))] = "k";
  const color = pick("wb");
  const targets = [..."abcdefgh"].map((file) => file + (color === "w" ? 6 : 3)).join("");
  // Loading drops the rights and targets that the pieces don't bear out.
  return Game.fromFen(`${placement(board)} ${color} KQkq ${targets} 0 1 -`).fen();
}

export function withRoll(fen, pick) {
  const faces = pick(["PNBRQK", "PPPNBRQK", "PRK"]);
  return fen.replace(/-$/, pick(faces) + pick(faces) + pick(faces));
}

/** The same position with the colours exchanged. */
export function mirrorFen(fen) {
  const swapCase = (text) =>
    text.replace(/[a-z]/gi, (letter) => (letter < "a" ? letter.toLowerCase() : letter.toUpperCase()));
  const [pieces, color, castling, targets, ...rest] = fen.split(" ");
  const mirrored = targets.replace(/\d/g, (rank) => String(9 - Number(rank)));
  return [
    swapCase(pieces.split("/").reverse().join("/")),
    color === "w" ? "b" : "w",
    swapCase(castling),
    mirrored,
    ...rest,
  ].join(" ");
}
