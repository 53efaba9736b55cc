// Telling skill from luck, turn by turn.
import { formatDice } from "../../core/dice.js";
import { TurnList } from "../../core/turns.js";
import { formatTurn } from "../../core/uci.js";
import { ROLL_OF_ACTION } from "../../encoders/actions.js";
import type { Game } from "../../env/game/game.js";
import { compareMove } from "./action-values.js";
import { bestTurns, type JudgedTurn, judgeTurn, meanOverRolls } from "./best-turns.js";
import { type Judging, type MoveJudge, moveJudgeOf, turnJudgeOf } from "./judge.js";

export interface TurnAnalysis {
  /** 0 for White and 1 for Black. */
  player: number;
  /** The dice, as in `PNQ`. Standard chess has none. */
  roll: string;
  /** UCI moves. A pass has none. */
  played: string[];
  best: string[];
  /** The best turn's worth less the played one's. A worth is the mover's expected score, from 0 to 1. */
  loss: number;
  /** The best worth for this roll, less the mean of that over all rolls. It is always judged at depth 1, and is 0 in standard chess. */
  luck: number;
  /** The worth of the turn that was played. */
  worth: number;
  /** Whether it counts for the error rate: there was more than one afterstate, and the game did not break off first. */
  isChoice: boolean;
}

export interface GameAnalysis {
  turns: TurnAnalysis[];
}

/** Two orders of the same moves may differ by rounding. */
const NO_LOSS = 1e-6;

type TurnJudging = NonNullable<Judging["turns"]>;

/** The roll that fell is judged in just the same way as the other 55, or luck would not have a mean of zero. */
function luckOf(game: Game, { judge }: TurnJudging, action: number): number {
  let fallen = 0;
  const mean = meanOverRolls(game, (roll) => {
    const [{ worth }] = bestTurns(game, judge);
    if (roll === ROLL_OF_ACTION[action]) fallen = worth;
    return worth;
  });
  return fallen - mean;
}

/** A turn that the game broke off in counts as the best that begins so. */
function judgePlayed(game: Game, { judge, depth }: TurnJudging, moves: number[], isWhole: boolean): JudgedTurn {
  if (isWhole) return judgeTurn(game, judge, moves, depth);
  return game.play.after(
    moves.length > 0 ? game.play.actionsOfTurn(moves) : [],
    () => bestTurns(game, judge, depth)[0],
  );
}

/** For a game at any point: each turn since its start, or since the one that begins after so many steps. */
export async function* analyseTurns(played: Game, judging: Judging, firstStep = 0): AsyncGenerator<TurnAnalysis> {
  const game = played.withoutTurnLimit();
  const actions = game.play.actions.slice();
  while (game.play.actions.length > firstStep) game.undo();
  if (game.variant === "dice") yield* analyseDiceTurns(game, actions, turnJudgeOf(judging));
  else yield* analyseMoves(game, actions.slice(firstStep), moveJudgeOf(judging));
}

async function* analyseMoves(game: Game, actions: number[], judge: MoveJudge): AsyncGenerator<TurnAnalysis> {
  for (const action of actions) {
    game.playOn();
    const { best, bestWorth, worth } = await compareMove(game, action, judge);
    const loss = bestWorth - worth > NO_LOSS ? bestWorth - worth : 0;
    const [played, better] = [action, loss > 0 ? best : action].map((one) => [game.actionToString(one)]);
    yield {
      player: game.player(),
      roll: "",
      played,
      best: better,
      loss,
      luck: 0,
      worth,
      isChoice: game.legalActions().length > 1,
    };
    game.apply(action);
  }
}

/** The game stands before the first turn that is wanted, and `actions` are all those since its start. */
function* analyseDiceTurns(game: Game, actions: number[], judging: TurnJudging): Generator<TurnAnalysis> {
  const { play } = game;
  const { state, codec } = play;
  for (let next = play.actions.length; next < actions.length;) {
    game.playOn();
    const [player, turns] = [game.player(), state.turns];
    const luck = game.isChanceNode() ? luckOf(game, judging, actions[next]) : 0;
    if (game.isChanceNode()) play.advance(actions[next++]);
    const roll = formatDice(state.position.dice);
    const [first, isOver] = [next, (): boolean => state.turns > turns || game.result() !== null];
    const isWhole = play.after([], () => {
      while (next < actions.length && !isOver()) play.advance(actions[next++]);
      return isOver();
    });
    const taken = actions.slice(first, next);
    const moves = taken.flatMap((action) => (codec.isMove(action) ? codec.decode(action, player) : []));
    const [best] = bestTurns(game, judging.judge, judging.depth);
    const { worth } = best.moves.join() === moves.join() && isWhole ? best : judgePlayed(game, judging, moves, isWhole);
    const loss = best.worth - worth > NO_LOSS ? best.worth - worth : 0;
    const texts = [moves, loss > 0 || !isWhole ? best.moves : moves].map((some) => formatTurn(state.position, some));
    const isChoice = isWhole && new TurnList().fill(state).count > 1;
    yield { player, roll, played: texts[0], best: texts[1], loss, luck, worth, isChoice };
    for (const action of taken) play.advance(action);
  }
}

/** What a side had from the dice, less what the other side had. */
export function netLuck({ turns }: GameAnalysis, side: number): number {
  return turns.reduce((sum, { player, luck }) => sum + (player === side ? luck : -luck), 0);
}
