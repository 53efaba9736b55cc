const FOOT = "M11 38.5v-2.5q0-3 3-3h17q3 0 3 3v2.5z";

/** By role, on a square of 45 units: the filled outline, then the lines drawn over it. */
const SHAPES = [
  [
    "M13 38.5v-2q0-2.5 2.5-3.5q4-4 4.5-10h-2.5q-1-2.5 2-3.5a5.3 5.3 0 1 1 6 0q3 1 2 3.5h-2.5q.5 6 4.5 10q2.5 1 2.5 3.5v2z",
    "",
  ],
  [
    `${FOOT}M14.5 33q0-5 4.5-8q3-2 3-5q-3 2.5-6 2.5l-3.5 3q-4 0-4-4l6.5-10l2-1l.5-4.5l4 3.5q12 1 11 14.5l-1.5 9z`,
    "M17 15l-.6 1M25 13.5q4.5 3 3.5 12",
  ],
  [
    `${FOOT}M17 33l2-5q-4.5-2-4.5-7q0-5 6.8-10.3a2.5 2.5 0 1 1 2.4 0q6.8 5.3 6.8 10.3q0 5-4.5 7l2 5z`,
    "M19.5 28h6M25.5 16l-3.5 6",
  ],
  [`${FOOT}M14.5 33l1.5-14.5l-3.5-3v-7h4.5v3.5h3.2v-3.5h4.6v3.5h3.2v-3.5h4.5v7l-3.5 3l1.5 14.5z`, "M17 18.5h11"],
  [
    `${FOOT}M14 33l-5.3-16.5a2 2 0 1 1 1.6-.6l5.7 7.1l-.7-11.5a2 2 0 1 1 1.8-.3l5.4 10.3l5.4-10.3a2 2 0 1 1 1.8.3l-.7 11.5l5.7-7.1a2 2 0 1 1 1.6.6l-5.3 16.5z`,
    "M15 29q7.5-2.5 15 0",
  ],
  [
    `${FOOT}M14.5 33q-1-4-4.5-7.5q-3-4 .5-7.5q4.5-3 10.3 1v-7h-3.3v-3.3h3.3v-3.2h3.4v3.2h3.3v3.3h-3.3v7q5.8-4 10.3-1q3.5 3.5.5 7.5q-3.5 3.5-4.5 7.5z`,
    "M22.5 21v6.5M15 29q7.5-2.5 15 0",
  ],
] as const;

export const PIECE_SIZE = 45;

/** SVG elements for one piece, drawn with paths so that no font is needed. */
export function pieceSvg(piece: number): string {
  const [outline, details] = SHAPES[piece & 7];
  const [fill, detailColor] = piece < 8 ? ["#fdfcf8", "#1d2026"] : ["#33373f", "#d9dce2"];
  const body = `<path d="${outline}" fill="${fill}" stroke="#1d2026"/>`;
  const lines = details && `<path d="${details}" fill="none" stroke="${detailColor}"/>`;
  return `<g stroke-width="1.4" stroke-linejoin="round" stroke-linecap="round">${body}${lines}</g>`;
}
