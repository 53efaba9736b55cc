import type { VNode } from "preact";
import { percent, signed } from "../parts/numbers.js";
import type { Judgement, Reply } from "../thinking/questions.js";
import { topMoves } from "./lens.js";

const STAGES = ["before", "after"] as const;

function MoveTable({ judgement }: { judgement: Judgement }): VNode {
  const [[favourite], best] = STAGES.map((stage) => topMoves(judgement, stage));
  // The move that was likeliest before search stays, even if search turns it down.
  const rows = best.includes(favourite) ? best : [...best.slice(0, -1), favourite];
  return (
    <table id="top-moves">
      <thead>
        <tr>
          <th>Move</th>
          <th>Before search</th>
          <th>After search</th>
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr>
            <th>{row.san}</th>
            {STAGES.map((stage) => (
              <td class={`bar ${stage}`} style={{ "--share": `${100 * row[stage]}%` }}>
                {percent(row[stage])}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
      <tfoot>
        <tr id="value">
          <th>White's value</th>
          {STAGES.map((stage) => (
            <td>{signed(judgement.value[stage])}</td>
          ))}
        </tr>
      </tfoot>
    </table>
  );
}

export function TopMoves({ judged, isDue }: { judged?: Reply<"judge">; isDue: boolean }): VNode {
  if (judged?.error)
    return (
      <p class="top-moves problem" role="alert">
        {judged.error}
      </p>
    );
  return (
    <div class="top-moves">
      {judged?.answer ? (
        <MoveTable judgement={judged.answer} />
      ) : (
        <p class="note">{isDue ? "Thinking…" : "The likeliest moves show here when a move is due."}</p>
      )}
    </div>
  );
}
