import type { VNode } from "preact";
import type { Arrow } from "../board/arrows.js";
import { points } from "../parts/numbers.js";
import type { ShownTurn } from "../thinking/questions.js";

export interface TurnRow extends ShownTurn {
  kind: "played" | "hint" | "tried";
  name: string;
}

/** Its moves are numbered in order. */
export function arrowsOfTurn({ moves, kind }: Pick<TurnRow, "moves" | "kind">): Arrow[] {
  return moves.map((move, nth) => ({ move, kind, weight: 0.4, order: moves.length > 1 ? nth + 1 : undefined }));
}

interface TurnTableProps {
  rows: TurnRow[];
  /** The one whose arrows are drawn beside those of the played turn. */
  drawn?: TurnRow;
  onDraw: (name: string) => void;
}

export function TurnTable({ rows, drawn, onDraw }: TurnTableProps): VNode {
  const best = Math.max(...rows.map(({ worth }) => worth));
  return (
    <table id="turns">
      <thead>
        <tr>
          <th />
          <th>Whole turn</th>
          <th title="The mover's expected score after it, out of 100">Worth</th>
          <th>Loss</th>
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr class={row.kind}>
            <th>{row.name}</th>
            <td>
              {row.kind === "hint" ? (
                <button aria-pressed={row === drawn} title="Draw it on the board" onClick={() => onDraw(row.name)}>
                  {row.san}
                </button>
              ) : (
                row.san
              )}
            </td>
            <td>{points(row.worth)}</td>
            <td>{best - row.worth > 0.0005 && points(best - row.worth)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
