import { parseFen } from "../../core/fen.js";
import { inCheck } from "../../core/standard-moves.js";
import { PASS_ACTION } from "../../encoders/actions.js";
import { SIDE_NAMES } from "../../encoders/board-text.js";
import type { Game } from "../../env/index.js";
import { gameAfter, type GameLog } from "../../formats/played-game.js";
import { diceOf, piecesOf, roleName } from "./squares.js";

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
  /** For the last step of a turn of Dice Chess: the dice that it left, as capital letters. */
  unspent?: string;
}

export function isMoveDue(game: Game): boolean {
  return !game.result() && !game.isChanceNode() && game.legalActions()[0] !== PASS_ACTION;
}

export function describeSteps(log: GameLog): Step[] {
  const steps: Step[] = [];
  let diceLeft = "";
  const noteEnd = (game: Game): void => {
    if (steps.length > 0 && game.isChanceNode()) steps[steps.length - 1].unspent = diceLeft;
  };
  const end = gameAfter(log, log.steps.length, (game, action) => {
    const [last, mover] = [steps.at(-1), game.player()];
    noteEnd(game);
    steps.push({
      kind: game.isChanceNode() ? "roll" : action === PASS_ACTION ? "pass" : "move",
      text: game.actionToString(action),
      san: game.actionToSan(action),
      mover,
      turnStart: last?.mover === mover ? last.turnStart : steps.length,
      number: Number(game.fen().split(" ")[5]),
    });
    diceLeft = diceAfter(game.fen(), steps[steps.length - 1]);
  });
  noteEnd(end);
  return steps;
}

function diceAfter(fen: string, { kind, text, san }: Step): string {
  const spent = kind !== "move" ? "" : san.startsWith("O-O") ? "KR" : (piecesOf(fen).get(text.slice(0, 2)) ?? "");
  return Array.from(spent.toUpperCase()).reduce((dice, face) => dice.replace(face, ""), diceOf(fen));
}

/** A sentence for each turn among these steps that ended with dice left. */
export function describeUnspent(steps: readonly Step[]): string {
  const sentences = steps.flatMap(({ kind, mover, unspent }) => {
    if (!unspent) return [];
    const pieces = new Intl.ListFormat("en", { type: "disjunction" }).format(Array.from(new Set(unspent), roleName));
    const what = kind === "pass" ? " passed" : `'s turn ended with ${unspent.length > 1 ? "two dice" : "a die"} left`;
    return `${SIDE_NAMES[mover]}${what}, since no ${pieces} could move.`;
  });
  return sentences.join(" ");
}

/** The square of the mover's king, if that is in check. Dice Chess has no check. */
export function checkedSquare(game: Game): string | undefined {
  if (game.variant === "dice" || !inCheck(parseFen(game.fen(), "standard"), game.player())) return undefined;
  return [...piecesOf(game.fen())].find(([, letter]) => letter === "Kk"[game.player()])?.[0];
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
