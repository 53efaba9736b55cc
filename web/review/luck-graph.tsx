import type { VNode } from "preact";
import { signedPoints } from "../parts/numbers.js";
import type { ReviewedTurn } from "../thinking/questions.js";
import type { Review } from "./use-review.js";

const PARTS = [
  { name: "Luck", gainOf: ({ luck }: ReviewedTurn) => luck },
  { name: "Skill", gainOf: ({ loss }: ReviewedTurn) => -loss },
];

interface LuckGraphProps {
  review: Review;
  hasDice: boolean;
  /** The number of the turn on the board, from 0. */
  chosen: number;
  onPick: (turn: number) => void;
}

/** What White has gained so far from the dice, and from Black's errors less its own. */
export function LuckGraph({ review: { starts, turns }, hasDice, chosen, onPick }: LuckGraphProps): VNode {
  const parts = PARTS.slice(hasDice ? 0 : 1);
  const lines = parts.map(({ gainOf }) => {
    let sum = 0;
    return [0, ...turns.map((turn) => (sum += turn.player === 0 ? gainOf(turn) : -gainOf(turn)))];
  });
  const top = Math.ceil(4 * Math.max(0.5, ...lines.flat().map(Math.abs))) / 4;
  const pick = ({ currentTarget, clientX }: MouseEvent): void => {
    const box = (currentTarget as Element).getBoundingClientRect();
    onPick(Math.max(0, Math.min(starts.length - 1, Math.floor((starts.length * (clientX - box.left)) / box.width))));
  };
  return (
    <figure>
      <div class="graph">
        <span>{signedPoints(top, 0)} for White</span>
        <svg
          id="luck-graph"
          viewBox={`0 -1.05 ${starts.length} 2.1`}
          preserveAspectRatio="none"
          role="img"
          aria-label={`White's gain from ${hasDice ? "luck and from " : ""}skill, turn by turn`}
          onClick={pick}
        >
          {chosen >= 0 && <rect x={chosen} y="-1.05" width="1" height="2.1" />}
          <path class="zero" d={`M0 0H${starts.length}`} />
          {lines.map((line, nth) => (
            <polyline
              class={parts[nth].name.toLowerCase()}
              points={line.map((sum, turn) => `${turn},${(-sum / top).toFixed(3)}`).join(" ")}
            />
          ))}
        </svg>
        <span>{signedPoints(top, 0)} for Black</span>
      </div>
      <figcaption class="legend">
        White's lead so far:
        {parts.map(({ name }, nth) => (
          <b class={name.toLowerCase()}>{`${name} ${signedPoints(lines[nth][Math.min(turns.length, chosen + 1)])}`}</b>
        ))}
      </figcaption>
    </figure>
  );
}
