const PIECES = ["pawns", "knights", "bishops", "rooks", "queens", "king"];

export const CHANNEL_NAMES = [
  ...["own O-O-O", "own O-O", "their O-O-O", "their O-O", "is Black", "clock", "ones"],
  ...PIECES.map((name) => `own ${name}`),
  ...PIECES.map((name) => `their ${name}`),
  "repeated",
];

/** An SVG path of one of the 20 planes, 80 units square, with row 0 at the bottom. */
export function planePath(cells: ArrayLike<number>, channel: number): string {
  let path = "";
  for (let cell = 0; cell < 64; cell++) {
    if (cells[cell * CHANNEL_NAMES.length + channel])
      path += `M${10 * (cell & 7) + 1} ${71 - 10 * (cell >> 3)}h8v8h-8z`;
  }
  return `<path d="${path}"/>`;
}
