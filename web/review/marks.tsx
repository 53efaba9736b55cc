import type { VNode } from "preact";
import { faultOf } from "../../agents/afterstates/faults.js";
import type { ReviewedTurn } from "../thinking/questions.js";

/** About one roll in ten is further than this from the mean. */
const GREAT_LUCK = 0.2;

export const ROLL_MARKS = [
  { name: "lucky", words: "very good roll", mark: "▲" },
  { name: "unlucky", words: "very bad roll", mark: "▼" },
] as const;

export function rollMarkOf({ luck }: ReviewedTurn): (typeof ROLL_MARKS)[number] | undefined {
  return Math.abs(luck) >= GREAT_LUCK ? ROLL_MARKS[+(luck < 0)] : undefined;
}

/** The marks that a turn has earned, if any. */
export function Marks({ turn }: { turn: ReviewedTurn }): VNode {
  const [roll, fault] = [rollMarkOf(turn), faultOf(turn)];
  return (
    <>
      {[roll, fault && { ...fault, words: fault.name }].map(
        (one) =>
          one && (
            <b class={`mark ${one.name}`} role="img" aria-label={one.words} title={one.words}>
              {one.mark}
            </b>
          ),
      )}
    </>
  );
}
