/** From a8 to h1, as FEN lists them. */
export const SQUARES = Array.from({ length: 64 }, (_, index) => "abcdefgh"[index & 7] + String(8 - (index >> 3)));

const ROLE_NAMES = ["pawn", "knight", "bishop", "rook", "queen", "king"];

/** Each occupied square's FEN letter. */
export function piecesOf(fen: string): Map<string, string> {
  const cells = fen
    .split(" ")[0]
    .replaceAll("/", "")
    .replace(/\d/g, (count) => ".".repeat(Number(count)));
  return new Map(SQUARES.flatMap((square, index) => (cells[index] === "." ? [] : [[square, cells[index]]])));
}

/** The dice left, as capital letters. */
export function diceOf(fen: string): string {
  return (fen.split(" ").at(6) ?? "").replace("-", "").toUpperCase();
}

export function colorOf(letter: string): number {
  return letter === letter.toUpperCase() ? 0 : 1;
}

export function roleOf(letter: string): number {
  return "PNBRQK".indexOf(letter.toUpperCase());
}

export function roleName(letter: string): string {
  return ROLE_NAMES[roleOf(letter)];
}
