import type { VNode } from "preact";
import { percent, signed } from "../parts/numbers.js";
import type { Judgement, Reply } from "../thinking/questions.js";
import { FailedReply } from "../thinking/use-reply.js";
import { TOP_MOVES, topMoves } from "./lens.js";

const STAGES = ["before", "after"] as const;

function MoveTable({ judgement, played }: { judgement: Judgement; played?: string }): VNode {
  const [[favourite], best] = STAGES.map((stage) => topMoves(judgement, stage));
  // The move that was likeliest before search stays, and so does the one that was played, even if search turns them down.
  const others = judgement.moves.filter(
    (one) => (one === favourite || one.move === played) && !best.slice(0, -2).includes(one),
  );
  const rows = [...best.filter((one) => !others.includes(one)).slice(0, TOP_MOVES - others.length), ...others].sort(
    (a, b) => b.after - a.after,
  );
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
            <th>
              {row.san}
              {row.move === played && <span class="note"> played</span>}
            </th>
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

export function TopMoves({
  judged,
  isDue,
  played,
}: {
  judged?: Reply<"judge">;
  isDue: boolean;
  played?: string;
}): VNode {
  return (
    <div class="top-moves">
      {judged?.answer ? (
        <MoveTable judgement={judged.answer} played={played} />
      ) : judged ? (
        <FailedReply error={judged.error} />
      ) : (
        <p class="note">{isDue ? "Thinking…" : "The likeliest moves show here when a move is due."}</p>
      )}
    </div>
  );
}
