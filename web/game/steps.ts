import { PASS_ACTION } from "../../encoders/actions.js";
import type { Game } from "../../env/index.js";
import { gameAfter, type GameLog } from "../../formats/played-game.js";

export interface Step {
  kind: "roll" | "pass" | "move";
  /** As the log has it, and as people write it. */
  text: string;
  san: string;
  mover: number;
  /** The place of the first step of its turn. */
  turnStart: number;
  /** The number of the full move. */
  number: number;
}

export function isMoveDue(game: Game): boolean {
  return !game.result() && !game.isChanceNode() && game.legalActions()[0] !== PASS_ACTION;
}

export function describeSteps(log: GameLog): Step[] {
  const steps: Step[] = [];
  gameAfter(log, log.steps.length, (game, action) => {
    const [last, mover] = [steps.at(-1), game.player()];
    steps.push({
      kind: game.isChanceNode() ? "roll" : action === PASS_ACTION ? "pass" : "move",
      text: game.actionToString(action),
      san: game.actionToSan(action),
      mover,
      turnStart: last?.mover === mover ? last.turnStart : steps.length,
      number: Number(game.fen().split(" ")[5]),
    });
  });
  return steps;
}

/** The moves so far of the last turn that has any, once `count` steps are taken. */
export function lastTurnMoves(steps: readonly Step[], count: number): string[] {
  const taken = steps.slice(0, count).filter(({ kind }) => kind === "move");
  return taken.filter(({ turnStart }) => turnStart === taken.at(-1)?.turnStart).map(({ text }) => text);
}

/** The steps of the turn that the board is in, once `count` steps are taken. */
export function turnAt(steps: readonly Step[], count: number): { start: number; steps: Step[] } {
  const start = count === 0 ? 0 : steps[count - 1].turnStart;
  const isShown = count > 0 || steps.at(0)?.kind !== "roll";
  return { start, steps: isShown ? steps.filter(({ turnStart }) => turnStart === start) : [] };
}
