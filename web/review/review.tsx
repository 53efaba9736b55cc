import type { ComponentChildren, VNode } from "preact";
import { FAULTS, faultOf } from "../../agents/afterstates/faults.js";
import { SIDE_NAMES } from "../../encoders/board-text.js";
import { Choice } from "../parts/choice.js";
import { points, signedPoints } from "../parts/numbers.js";
import type { Network } from "../site.js";
import type { ReviewedTurn } from "../thinking/questions.js";
import { FailedReply } from "../thinking/use-reply.js";
import { LuckGraph } from "./luck-graph.js";
import { ROLL_MARKS, rollMarkOf } from "./marks.js";
import type { Review, Reviewer } from "./use-review.js";

const DEPTHS = [
  [1, "One turn"],
  [2, "And all replies"],
] as const;

const COUNTED = [
  ...FAULTS.map((fault) => ({ ...fault, words: fault.name, holds: (turn: ReviewedTurn) => faultOf(turn) === fault })),
  ...ROLL_MARKS.map((roll) => ({ ...roll, holds: (turn: ReviewedTurn) => rollMarkOf(turn) === roll })),
];

function sumOf(turns: ReviewedTurn[], key: "loss" | "luck"): number {
  return turns.reduce((sum, turn) => sum + turn[key], 0);
}

function Summary({ turns, hasDice }: Review & { hasDice: boolean }): VNode {
  const sides = [0, 1].map((side) => turns.filter(({ player }) => player === side));
  const row = (label: ComponentChildren, cellOf: (own: ReviewedTurn[]) => string | number): VNode => (
    <tr>
      <th>{label}</th>
      {sides.map((own) => (
        <td>{cellOf(own)}</td>
      ))}
    </tr>
  );
  const errorRate = (own: ReviewedTurn[]): string => {
    const choices = own.filter(({ isChoice }) => isChoice);
    return choices.length === 0 ? "–" : points(sumOf(choices, "loss") / choices.length);
  };
  return (
    <table id="summary">
      <thead>
        <tr>
          <th />
          {SIDE_NAMES.map((name) => (
            <th>{name}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {row("Mean loss for each choice", errorRate)}
        {hasDice && row("Luck of all rolls", (own) => signedPoints(sumOf(own, "luck")))}
        {COUNTED.slice(0, hasDice ? undefined : FAULTS.length).map(({ name, words, mark, holds }) =>
          row(
            <>
              <b class={`mark ${name}`}>{mark}</b> {words}
            </>,
            (own) => own.filter(holds).length,
          ),
        )}
      </tbody>
    </table>
  );
}

interface ReviewProps {
  review: Review;
  networks: readonly Network[];
  reviewer: Reviewer;
  onReviewer: (reviewer: Reviewer) => void;
  chosen: number;
  onPick: (turn: number) => void;
  /** The chosen turn beside the best. */
  children: ComponentChildren;
}

export function ReviewPanel({ review, networks, reviewer, onReviewer, chosen, onPick, children }: ReviewProps): VNode {
  const { starts, turns, error } = review;
  const { variant } = reviewer.network;
  const hasDice = variant === "dice";
  // A run's checkpoint stays on the list for as long as it is chosen.
  const offered = new Map(
    [...networks, reviewer.network].flatMap((one) => (one.variant === variant ? [[one.url, one]] : [])),
  );
  return (
    <section id="game-review">
      <h2>
        Review{" "}
        {turns.length < starts.length && error === undefined && (
          <label class="note">
            <progress max={starts.length} value={turns.length} /> turn {turns.length + 1} of {starts.length}
          </label>
        )}
      </h2>
      <FailedReply error={error} />
      <div class="turn-table">{children}</div>
      {starts.length > 0 && <LuckGraph hasDice={hasDice} review={review} chosen={chosen} onPick={onPick} />}
      {starts.length > 0 && <Summary {...review} hasDice={hasDice} />}
      <p class="note">
        {hasDice ? "Worth, loss and luck" : "Worth and loss"} are in hundredths of a win, for the side that moves.
      </p>
      <div class="fields">
        <Choice
          id="reviewer"
          label="Reviewed by"
          options={Array.from(offered, ([url, { name }]) => [url, name] as const)}
          value={reviewer.network.url}
          onChange={(url) => onReviewer({ ...reviewer, network: offered.get(url) as Network })}
        />
        {hasDice && (
          <Choice
            id="depth"
            label="Looking at"
            options={DEPTHS}
            value={reviewer.depth}
            onChange={(depth) => onReviewer({ ...reviewer, depth })}
          />
        )}
      </div>
    </section>
  );
}
