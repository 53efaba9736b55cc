import type { VNode } from "preact";

export interface Arrow {
  /** In UCI. */
  move: string;
  kind: "before" | "after" | "hint" | "played" | "tried";
  /** From 0 to 1. */
  weight: number;
  label?: string;
  /** Its place in a turn. */
  order?: number;
}

/** In hundredths of a square. */
function centreOf(square: string, isFlipped: boolean): [number, number] {
  const [x, y] = [100 * "abcdefgh".indexOf(square[0]) + 50, 850 - 100 * Number(square[1])];
  return isFlipped ? [800 - x, 800 - y] : [x, y];
}

export function Arrows({ arrows, isFlipped }: { arrows: readonly Arrow[]; isFlipped: boolean }): VNode {
  const placed = arrows.map((arrow, index) => {
    const [[x, y], [toX, toY]] = [0, 2].map((at) => centreOf(arrow.move.slice(at, at + 2), isFlipped));
    const [length, angle] = [Math.hypot(toX - x, toY - y), Math.atan2(toY - y, toX - x)];
    const rivals = arrows
      .slice(0, index)
      .filter(({ move, label }) => label && move.slice(2, 4) === arrow.move.slice(2, 4));
    // Labels of moves to one square stand one under another.
    return { ...arrow, x, y, length, angle, labelAt: [toX, toY + [-30, 30, 0][rivals.length % 3]] };
  });
  return (
    <svg class="arrows" viewBox="0 0 800 800" aria-hidden="true">
      {placed.toReversed().map(({ kind, weight, x, y, length, angle }) => {
        const half = 4 + 9 * Math.sqrt(weight);
        const [neck, barb] = [length - 2.4 * half - 14, half + 11];
        return (
          <path
            class={`arrow ${kind}`}
            opacity={0.5 + 0.4 * weight}
            transform={`translate(${x} ${y}) rotate(${(180 * angle) / Math.PI})`}
            d={`M24 ${-half}H${neck}V${-barb}L${length - 4} 0L${neck} ${barb}V${half}H24z`}
          />
        );
      })}
      {placed.toReversed().map(({ kind, order, x, y, length, angle }) => {
        // The two turns that are drawn together may share a move.
        const along = length * (kind === "played" ? 0.36 : 0.62);
        return (
          order && (
            <g
              class={`label ${kind}`}
              transform={`translate(${x + along * Math.cos(angle)} ${y + along * Math.sin(angle)})`}
            >
              <circle r="16" />
              <text dy="8">{order}</text>
            </g>
          )
        );
      })}
      {placed.toReversed().map(
        ({ kind, label, labelAt: [x, y] }) =>
          label && (
            <g class={`label ${kind}`} transform={`translate(${x} ${y})`}>
              <rect x="-42" y="-16" width="84" height="32" rx="16" />
              <text dy="8">{label}</text>
            </g>
          ),
      )}
    </svg>
  );
}
