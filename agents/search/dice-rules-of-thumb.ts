import { ROLL_COUNT, ROLL_OF_THROW, THROW_COUNT } from "../../core/dice.js";
import { recallWinningThrows, rollWins } from "../../core/king-capture.js";
import { MAX_MOVES } from "../../core/move-list.js";
import type { Random } from "../../core/random.js";
import type { Game } from "../../env/game/game.js";
import type { LoggedGame } from "../../env/game/logged-game.js";
import { winningMoves } from "../baselines/whole-turns.js";
import type { RulesOfThumb } from "./rules-of-thumb.js";
import { softmax } from "./softmax.js";

/** Each later turn starts this much further along the shuffled throws. */
const TURN_STRIDE = 67;
/** A move this many logits behind the best could not catch up even with no risk, so its risk is not worked out. */
const HOPELESS_MARGIN = 2;

const [logits, risks] = [new Float64Array(MAX_MOVES), new Float64Array(MAX_MOVES)];

/** What makes a small search count in Dice Chess, for the searches of one turn, from where `game` stands. */
export class DiceRulesOfThumb implements RulesOfThumb {
  private readonly play: LoggedGame;
  private readonly rootTurn: number;
  private readonly throws = Array.from(ROLL_OF_THROW);

  constructor(
    game: Game,
    private readonly riskWeight: number,
    random: Random,
  ) {
    this.play = game.play;
    this.rootTurn = game.play.state.turns;
    random.shuffle(this.throws);
  }

  /** Below the root there are none to find, since a roll that wins is never entered. */
  winningActions(isRoot: boolean): number[] {
    if (!isRoot) return [];
    const { state, codec } = this.play;
    return winningMoves(state).map((move) => codec.encode(move, state.position.turn));
  }

  /** The rolls that take the king are summed exactly, which leaves far less to sampling. */
  settleRolls(markWinner: (roll: number) => void): number {
    const throws = recallWinningThrows(this.play.state.position);
    for (let roll = 0; throws > 0 && roll < ROLL_COUNT; roll++) if (rollWins(roll)) markWinner(roll);
    return throws / THROW_COUNT;
  }

  /**
   * Every chance node of one turn goes through the 216 throws in the same shuffled order. So rolls come by their true
   * weights, and the moves being compared are tried against the same ones, which takes most of the luck out of it.
   */
  nextRoll(draw: number): number {
    return this.throws[(TURN_STRIDE * this.play.state.turns + draw) % THROW_COUNT];
  }

  /**
   * Before the last move of a turn, the rules give each move's exact risk to the king, which an evaluator can only
   * guess. This steers the priors away from it, and credits the value with the risk avoided.
   */
  refine(actions: readonly number[], priors: Float64Array, value: number): number {
    if (this.play.state.owed !== 1) return value;
    const order = actions.map((_, index) => index).sort((a, b) => priors[b] - priors[a]);
    let best = order[0];
    logits[best] = -Infinity;
    for (const index of order) {
      const logit = Math.log(priors[index] + 1e-30);
      risks[index] = logit < logits[best] - HOPELESS_MARGIN ? risks[best] : this.riskAfter(actions[index]);
      logits[index] = logit - this.riskWeight * risks[index];
      if (logits[index] > logits[best]) best = index;
    }
    softmax(logits, actions.length);
    let [before, after] = [0, 0];
    for (const index of order) {
      before += priors[index] * risks[index];
      after += (priors[index] = logits[index]) * risks[index];
    }
    return Math.min(1, ((1 + value) * (1 - after)) / Math.max(0.05, 1 - before) - 1);
  }

  /** No luck and no opponent comes between the moves of a turn, and a guess from inside one is a poor one. */
  isInRootTurn(): boolean {
    return this.play.state.turns === this.rootTurn;
  }

  private riskAfter(action: number): number {
    const { play } = this;
    play.advance(action);
    const risk = play.state.awaitsRoll() ? recallWinningThrows(play.state.position) / THROW_COUNT : 0;
    play.undo();
    return risk;
  }
}
