import type { VNode } from "preact";
import { faultOf } from "../../agents/afterstates/faults.js";
import { SIDE_NAMES } from "../../encoders/board-text.js";
import { describeUnspent, type Step } from "../game/steps.js";
import { points, signedPoints } from "../parts/numbers.js";
import type { ReviewedTurn } from "../thinking/questions.js";
import { Marks } from "./marks.js";

function describeVerdict(turn: ReviewedTurn): string {
  const luck = turn.roll ? `Luck ${signedPoints(turn.luck)}. ` : "";
  if (turn.loss === 0)
    return `${luck}${turn.isChoice ? `The best ${turn.roll ? "turn" : "move"}.` : turn.playedSan === turn.bestSan ? "There was no choice." : "Nothing is lost so far."}`;
  const { name = "slip" } = faultOf(turn) ?? {};
  return `${luck}${name === "doubtful" ? "Doubtful" : `A ${name}`}, which lost ${points(turn.loss)}. Best was ${turn.bestSan}.`;
}

interface TurnLineProps {
  /** Of one turn. */
  steps: readonly Step[];
  /** How many of them are taken on the board. */
  shown: number;
  /** The steps whose unspent dice are explained. Default: those shown. */
  recent?: readonly Step[];
  verdict?: ReviewedTurn;
  /** In place of the verdict. */
  message?: string;
}

/** The turn that is on the board, right under it. On a phone the list of moves is a screen away. */
export function TurnLine({ steps, shown, recent = steps.slice(0, shown), verdict, message }: TurnLineProps): VNode {
  const first = steps.at(0);
  const unspent = describeUnspent(recent);
  return (
    <div id="turn" role="status">
      <p>
        {first && <span class="note">{`${first.number}. ${SIDE_NAMES[first.mover]}`}</span>}
        {steps.map(({ kind, san }, nth) => (
          <span class={nth < shown ? kind : `${kind} later`}> {san}</span>
        ))}{" "}
        {verdict && <Marks turn={verdict} />}
      </p>
      <div id="verdict">{message ?? (verdict && describeVerdict(verdict))}</div>
      {(first?.kind === "roll" || unspent) && (
        <div id="unspent" class="note">
          {unspent}
        </div>
      )}
    </div>
  );
}
