// Choosing a whole turn by the worth of its afterstate.
import { ROLL_COUNT, ROLL_WEIGHTS, THROW_COUNT } from "../../core/dice.js";
import { recallWinningThrows } from "../../core/king-capture.js";
import { afterMoves, asOpponent, MOVES_IN_TURN, TurnList } from "../../core/turns.js";
import { FIFTY_MOVES, KING_CAPTURE } from "../../core/types.js";
import { OUTCOME_ACTIONS } from "../../encoders/actions.js";
import type { Game } from "../../env/game/game.js";
import { winningMoves } from "../baselines/whole-turns.js";
import type { EachAfterstate, Judge } from "./judge.js";

export const MAX_DEPTH = 2;

export interface JudgedTurn {
  moves: number[];
  actions: number[];
  /** The chance that the next roll takes the king. */
  risk: number;
  /** The mover's expected score if it does not. */
  ifSafe: number;
  /** The mover's expected score, from 0 to 1. */
  worth: number;
  /** Whether the game ends with it, so that its worth is certain. */
  isFinal: boolean;
}

/** Which turns get a closer look: so many at most, and none that seems this much worse than the best. */
export interface Filter {
  count: number;
  margin: number;
}

const AFTER_GUESS: Filter = { count: 4, margin: 0.04 };
const FOR_DEPTH_2: Filter = { count: 8, margin: 0.05 };
const ONLY_THE_BEST: Filter = { count: 1, margin: 0 };

const turns = new TurnList();
let rivals = new Float64Array(0);
/** More than any roll has turns. */
const TURN_NUMBERS = 2 ** 26;

function scoreOf(value: number): number {
  return Math.max(0, Math.min(1, (1 - value) / 2));
}

function byWorth(a: JudgedTurn, b: JudgedTurn): number {
  return b.worth - a.worth;
}

function judged({ play }: Game, moves: number[], risk: number, ifSafe: number, isFinal = false): JudgedTurn {
  return { moves, actions: play.actionsOfTurn(moves), risk, ifSafe, worth: (1 - risk) * ifSafe, isFinal };
}

/** A risk above `most` may be given as 1. */
function riskOf({ play }: Game, moves: number[], most = 1): number {
  const { position } = play.state;
  const count = (): number => recallWinningThrows(position, Math.min(THROW_COUNT, Math.ceil(most * THROW_COUNT)));
  return afterMoves(position, moves, () => asOpponent(position, count)) / THROW_COUNT;
}

function endAfter({ play }: Game, moves: number[]): number {
  return play.after(play.actionsOfTurn(moves), () => play.state.end);
}

function each(game: Game, count: number, movesOf: (nth: number) => number[]): EachAfterstate {
  const { play } = game;
  return (look) => {
    const show = (): void => look(game, play.state.position);
    for (let nth = 0; nth < count; nth++) play.after(play.actionsOfTurn(movesOf(nth)), show);
  };
}

function winningTurn(game: Game): number[] {
  const first = winningMoves(game.play.state).slice(0, 1);
  if (first.length === 0) return first;
  return [...first, ...game.play.after(game.play.actionsOfTurn(first), () => (game.result() ? [] : winningTurn(game)))];
}

/** Those of `turns` that pass the filter, best first. Risk only lowers a worth, so most risks need not be worked out. */
function topK(game: Game, values: Float32Array, { count, margin }: Filter): JudgedTurn[] {
  const kept: JudgedTurn[] = [];
  const drawn = new Set<number>();
  for (let turn = 0; game.halfMoveClock() + MOVES_IN_TURN >= 100 && turn < turns.count; turn++) {
    if (endAfter(game, turns.movesOf(turn)) !== FIFTY_MOVES) continue;
    drawn.add(turn);
    values[turn] = 0;
  }
  let least = -1;
  const consider = (turn: number): void => {
    const moves = turns.movesOf(turn);
    const isDrawn = drawn.size > 0 && drawn.has(turn);
    const ifSafe = scoreOf(values[turn]);
    const risk = isDrawn ? 0 : riskOf(game, moves, least > 0 ? 1 - least / ifSafe : 1);
    if ((1 - risk) * ifSafe <= least) return;
    if (kept.push(judged(game, moves, risk, ifSafe, isDrawn)) > 1) kept.sort(byWorth);
    while (kept.length > count || kept[kept.length - 1].worth < kept[0].worth - margin) kept.pop();
    least = kept.length === count ? kept[count - 1].worth : kept[0].worth - margin;
  };
  let first = 0;
  for (let turn = 1; turn < turns.count; turn++) if (values[turn] < values[first]) first = turn;
  consider(first);
  // Each rival's number rides in the low bits of its value, so that a typed array's own sort can order them.
  let rivalCount = 0;
  if (rivals.length < turns.count) rivals = new Float64Array(2 * turns.count);
  for (let turn = 0, most = 1 - 2 * least; turn < turns.count; turn++)
    if (values[turn] < most && turn !== first)
      rivals[rivalCount++] = Math.floor(TURN_NUMBERS * (1 - scoreOf(values[turn]))) * TURN_NUMBERS + turn;
  for (const key of rivals.subarray(0, rivalCount).sort()) {
    if (scoreOf(values[key % TURN_NUMBERS]) <= least) break;
    consider(key % TURN_NUMBERS);
  }
  return kept;
}

function atDepth1(game: Game, judge: Judge, wanted: Filter): JudgedTurn[] {
  const win = winningTurn(game);
  if (win.length > 0) return [judged(game, win, 0, 1, true)];
  const { state } = game.play;
  turns.fill(state);
  const all = each(game, turns.count, (turn) => turns.movesOf(turn));
  if (!judge.guess || turns.count === 1) return topK(game, judge.values(all), wanted);
  const likely = topK(game, judge.guess(all, state.position, turns), {
    count: wanted.count - 1 + AFTER_GUESS.count,
    margin: wanted.margin + AFTER_GUESS.margin,
  });
  judge.values(each(game, likely.length, (nth) => likely[nth].moves)).forEach((value, nth) => {
    if (!likely[nth].isFinal) likely[nth] = judged(game, likely[nth].moves, likely[nth].risk, scoreOf(value));
  });
  const [{ worth: best }] = likely.sort(byWorth);
  return likely.filter(({ worth }, nth) => nth < wanted.count && worth >= best - wanted.margin);
}

/** The mean, over the 56 rolls, of the best worth for the side that is about to roll. */
export function meanOverRolls(game: Game, bestWorth: (roll: number) => number): number {
  let sum = 0;
  for (let roll = 0; roll < ROLL_COUNT; roll++)
    sum += ROLL_WEIGHTS[roll] * game.play.after([OUTCOME_ACTIONS[roll]], () => bestWorth(roll));
  return sum / THROW_COUNT;
}

/** Judges a turn by the opponent's best reply to each roll. */
export function deepen(game: Game, judge: Judge, turn: JudgedTurn): JudgedTurn {
  const worth = game.play.after(turn.actions, () =>
    game.result() ? turn.worth : 1 - meanOverRolls(game, () => atDepth1(game, judge, ONLY_THE_BEST)[0].worth),
  );
  return { ...turn, worth, ifSafe: turn.risk < 1 ? worth / (1 - turn.risk) : 0 };
}

/** For a Dice Chess game whose dice are rolled: the best turns, best first. A turn that takes the king comes alone. */
export function bestTurns(game: Game, judge: Judge, depth = 1, wanted = ONLY_THE_BEST): JudgedTurn[] {
  if (depth === 1) return atDepth1(game, judge, wanted);
  const likely = atDepth1(game, judge, {
    count: Math.max(wanted.count, FOR_DEPTH_2.count),
    margin: Math.max(wanted.margin, FOR_DEPTH_2.margin),
  });
  return likely
    .map((turn) => deepen(game, judge, turn))
    .sort(byWorth)
    .slice(0, wanted.count);
}

/** The same choice, without the work that only its worth needs. */
export function chooseTurn(game: Game, judge: Judge, depth: number): number[] {
  const likely = atDepth1(game, judge, depth === 1 ? ONLY_THE_BEST : FOR_DEPTH_2);
  return (likely.length > 1 ? likely.map((turn) => deepen(game, judge, turn)).sort(byWorth) : likely)[0].moves;
}

/** Any one legal turn, judged as `bestTurns` would. */
export function judgeTurn(game: Game, judge: Judge, moves: number[], depth = 1): JudgedTurn {
  const end = endAfter(game, moves);
  if (end === KING_CAPTURE || end === FIFTY_MOVES) return judged(game, moves, 0, end === KING_CAPTURE ? 1 : 0.5, true);
  const [value] = judge.values(each(game, 1, () => moves));
  const turn = judged(game, moves, riskOf(game, moves), scoreOf(value));
  return depth === 1 ? turn : deepen(game, judge, turn);
}
