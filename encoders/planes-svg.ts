import type { PlaneOptions } from "./planes.js";

export const USUAL_PLANES: PlaneOptions = { history: 1, dicePlanes: false, layout: "default" };
const PIECES = ["pawns", "knights", "bishops", "rooks", "queens", "king"];
const FRAME = [...PIECES.map((name) => `own ${name}`), ...PIECES.map((name) => `their ${name}`), "repeated"];
const DICE = Array.from("PNBRQK").flatMap((face) => [1, 2, 3].map((count) => `${face} dice ≥ ${count}`));

export function channelNames({ history, dicePlanes, layout }: PlaneOptions): string[] {
  const castlings = layout === "pettingzoo" ? ["O-O", "O-O-O"] : ["O-O-O", "O-O"];
  const frames = Array.from({ length: history }, (_, back) =>
    FRAME.map((name) => (back > 0 ? `${name}, ${back} back` : name)),
  );
  return [
    ...["own", "their"].flatMap((side) => castlings.map((castling) => `${side} ${castling}`)),
    ...["is Black", "clock", "ones"],
    ...frames.flat(),
    ...(dicePlanes ? DICE : []),
  ];
}

/** The SVG path of one plane, 80 units square, with the observer's back rank at the bottom. */
export function planePath(cells: Uint8Array, channel: number, { layout }: PlaneOptions): string {
  const channels = cells.length / 64;
  let path = "";
  for (let cell = 0; cell < 64; cell++) {
    const row = layout === "pettingzoo" ? cell >> 3 : 7 - (cell >> 3);
    if (cells[cell * channels + channel]) path += `M${10 * (cell & 7) + 1} ${10 * row + 1}h8v8h-8z`;
  }
  return path;
}
