import type { VNode } from "preact";
import { SIDE_NAMES } from "../../encoders/board-text.js";
import type { Game } from "../../env/index.js";
import { diceOf, roleName } from "../game/squares.js";
import { checkedSquare, isMoveDue, type Step } from "../game/steps.js";
import { Piece } from "./piece.js";

const REASONS: Partial<Record<string, string>> = {
  "king-capture": "taking the king",
  "fifty-moves": "the fifty-move rule",
  "max-turns": "the turn limit",
};

function describe(game: Game): string {
  const [result, side] = [game.result(), SIDE_NAMES[game.player()]];
  if (!result && checkedSquare(game)) return `${side} to move, in check`;
  if (!result)
    return `${side} ${game.isChanceNode() ? "to roll" : isMoveDue(game) ? "to move" : "can't move, and passes"}`;
  const winner = result.rewards.indexOf(1);
  return `${winner < 0 ? "A draw" : `${SIDE_NAMES[winner]} wins`} by ${REASONS[result.reason] ?? result.reason.replace("-", " ")}`;
}

/** Who is to act, and the turn's dice, with those that are spent faded. `taken` are the steps so far. */
export function Status({ game, taken, aside }: { game: Game; taken: readonly Step[]; aside?: string }): VNode {
  const left = Array.from(diceOf(game.fen()));
  const roll = taken.findLast(({ kind }) => kind === "roll");
  const isThisTurn = roll?.mover === game.player() && roll.turnStart === taken.at(-1)?.turnStart;
  const faces = game.isChanceNode() ? [] : isThisTurn ? Array.from(roll.text) : [...left];
  return (
    <div class="status">
      <p id="status" role="status">
        <b>{describe(game)}</b> <span class="note">{aside}</span>
      </p>
      <div class="dice">
        {faces.map((face) => {
          const isLeft = left.includes(face) && left.splice(left.indexOf(face), 1).length > 0;
          return (
            <span
              class={isLeft ? "die" : "die spent"}
              role="img"
              aria-label={`${isLeft ? "" : "spent "}${roleName(face)} die`}
            >
              <Piece letter={game.player() === 0 ? face : face.toLowerCase()} kind="face" />
            </span>
          );
        })}
      </div>
    </div>
  );
}
