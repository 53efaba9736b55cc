import { ROLL_COUNT, ROLL_OF_THROW, THROW_COUNT } from "../../core/dice.js";
import { InputError } from "../../core/errors.js";
import { canWinWith, countWinningThrows, rollWins } from "../../core/king-capture.js";
import type { Random } from "../../core/random.js";
import { ONGOING } from "../../core/types.js";
import { OUTCOME_ACTIONS, PASS_ACTION } from "../../encoders/actions.js";
import type { Game } from "../../env/game/game.js";
import { winningMoves } from "../baselines/whole-turns.js";
import { GumbelRoot, PRIOR_SHARPNESS, softmax } from "./gumbel-root.js";
import { weighKingRisk } from "./king-risk.js";
import { CHANCE, DECISION, SOLVED, Tree, UNEXPANDED } from "./tree.js";

/** A judgement of a position in which a move is due. */
export interface Evaluation {
  /** From -1 to 1, for the side to move. */
  value: number;
  /** One for each of `legalActions()`, in that order. Without them, all moves start equal. */
  logits?: ArrayLike<number>;
}

export interface SearchResult {
  /** The action to play; `null` at a chance node and after the end. */
  action: number | null;
  /** For the side to move. */
  value: number;
  /** The improved probability of each of `legalActions()`; empty where `action` is `null`. */
  policy: number[];
}

const EXPLORATION = 0.25;
/** Each later turn starts this much further along the shuffled throws. */
const TURN_STRIDE = 67;
/** Only a run of passes gets this deep, and then nothing is happening. */
const MAX_DEPTH = 200;

/** One tree search, which pauses at each leaf so that many searches can share a batch of evaluations. */
export class Search {
  private readonly tree = new Tree();
  private readonly path: number[] = [];
  private readonly throws = Array.from(ROLL_OF_THROW);
  private readonly rootTurn: number;
  private readonly startLength: number;
  private root: GumbelRoot | null = null;
  private leafActions: number[] = [];

  /** It walks through `game`, and leaves it as it was. `noise` scales the Gumbel noise at the root. */
  constructor(
    readonly game: Game,
    private readonly simulations: number,
    private readonly noise: number,
    private readonly random: Random,
  ) {
    this.tree.clear();
    if (game.variant === "dice") random.shuffle(this.throws);
    this.rootTurn = game.play.state.turns;
    this.startLength = game.play.actions.length;
  }

  /** Searches until `game` stands at a leaf that needs `evaluated`. Returns false when the search is over. */
  advance(): boolean {
    const { tree } = this;
    while (tree.visits[0] <= this.simulations && tree.kinds[0] !== SOLVED) if (this.descend()) return true;
    return false;
  }

  evaluated(evaluation: Evaluation): void {
    const { tree, leafActions } = this;
    const { play } = this.game;
    const logits = evaluation.logits ? Array.from(evaluation.logits) : leafActions.map(() => 0);
    let priors = softmax(logits.map((logit) => PRIOR_SHARPNESS * logit));
    let { value } = evaluation;
    if (!(Math.abs(value) <= 1) || priors.length !== leafActions.length || Number.isNaN(priors[0])) {
      throw new InputError(
        `An evaluator must give a value from -1 to 1 and a logit for each legal action, in ${this.game.fen()}`,
      );
    }
    const leaf = this.path[this.path.length - 1];
    const first = tree.size;
    if (play.state.owed === 1 && leaf !== 0) ({ priors, value } = weighKingRisk(play, leafActions, priors, value));
    leafActions.forEach((action, index) => tree.add(action, priors[index]));
    tree.adopt(leaf, DECISION, first);
    tree.ownValues[leaf] = value;
    if (leaf === 0) this.root = new GumbelRoot(tree, logits, this.simulations, this.noise, this.random);
    // A guess from inside the root's turn can't be compared with a finished turn, so that simulation goes on.
    if (leaf === 0 || play.state.turns !== this.rootTurn) this.backUp(value);
  }

  result(): SearchResult {
    const { tree, root, game } = this;
    const value = tree.valueSums[0] / tree.visits[0];
    if (root) {
      // The root's mean would count the moves that search tried and turned down.
      const best = root.best();
      return {
        action: tree.actions[best],
        value: tree.visits[best] > 0 ? tree.childValue(0, best) : value,
        policy: root.improvedPolicy(),
      };
    }
    const { state, codec } = game.play;
    if (state.mustPass()) return { action: PASS_ACTION, value, policy: [1] };
    if (state.awaitsRoll() || state.end !== ONGOING) return { action: null, value, policy: [] };
    const winners = winningMoves(state).map((move) => codec.encode(move, state.position.turn));
    const policy = game.legalActions().map((action) => (winners.includes(action) ? 1 / winners.length : 0));
    return { action: this.random.pick(winners), value, policy };
  }

  /** Runs one simulation. Returns true if it stopped at a leaf, and false if it found its value without one. */
  private descend(): boolean {
    const { tree, path } = this;
    const { play } = this.game;
    for (let node = path.pop() ?? 0; ;) {
      path.push(node);
      if (tree.kinds[node] === UNEXPANDED && !this.expandByRule(node)) {
        this.leafActions = this.game.legalActions();
        return true;
      }
      if (tree.kinds[node] === SOLVED) break;
      if (tree.kinds[node] === CHANCE) node = this.sampleRoll(node);
      else node = node === 0 && this.root ? this.root.nextChild() : this.selectMove(node);
      play.advance(tree.actions[node]);
    }
    this.backUp(tree.ownValues[path[path.length - 1]]);
    return false;
  }

  /** Expands or solves a node without the evaluator, if the rules alone can. */
  private expandByRule(node: number): boolean {
    const { tree } = this;
    const { state } = this.game.play;
    const { position } = state;
    const first = tree.size;
    tree.movers[node] = position.turn;
    tree.ownValues[node] = 0;
    if (state.end !== ONGOING || this.path.length > MAX_DEPTH) {
      tree.ownValues[node] = state.reward(position.turn);
      tree.kinds[node] = SOLVED;
    } else if (state.awaitsRoll()) {
      // The rolls that take the king are summed exactly, which leaves far less to sampling.
      tree.ownValues[node] = countWinningThrows(position) / THROW_COUNT;
      for (let roll = 0; roll < ROLL_COUNT; roll++) tree.add(OUTCOME_ACTIONS[roll], rollWins(roll) ? 0 : 1);
      tree.adopt(node, tree.ownValues[node] < 1 ? CHANCE : SOLVED, first);
    } else if (state.mustPass()) {
      tree.add(PASS_ACTION, 1);
      tree.adopt(node, DECISION, first);
    } else if (node === 0 && canWinWith(position, position.dice)) {
      // Below the root no such position is left: a roll that wins is never entered.
      tree.ownValues[node] = 1;
      tree.kinds[node] = SOLVED;
    } else {
      return false;
    }
    return true;
  }

  /**
   * Every chance node of one turn goes through the 216 throws in the same shuffled order. So rolls come by their true
   * weights, and rival moves are tried against the same ones, which takes most of the luck out of comparing them.
   */
  private sampleRoll(node: number): number {
    const { tree } = this;
    const offset = TURN_STRIDE * this.game.play.state.turns;
    for (;;) {
      const child = tree.firstChildren[node] + this.throws[(offset + tree.draws[node]++) % THROW_COUNT];
      if (tree.priors[child] > 0) return child;
    }
  }

  /** PUCT, with a move never tried taken to be worth its parent's mean. */
  private selectMove(node: number): number {
    const { tree } = this;
    const mean = tree.visits[node] > 0 ? tree.valueSums[node] / tree.visits[node] : 0;
    const reach = EXPLORATION * Math.sqrt(1 + tree.visits[node]);
    let best = tree.firstChildren[node];
    let bestScore = -Infinity;
    for (let child = best, end = best + tree.childCounts[node]; child < end; child++) {
      const value = tree.visits[child] > 0 ? tree.childValue(node, child) : mean;
      const score = value + (reach * tree.priors[child]) / (1 + tree.visits[child]);
      if (score <= bestScore) continue;
      best = child;
      bestScore = score;
    }
    return best;
  }

  private backUp(leafValue: number): void {
    const { tree, path } = this;
    // No luck and no opponent comes between the moves of the root's own turn, so each is worth its best sequel.
    const turnLength = this.game.variant === "dice" ? path.findIndex((node) => tree.kinds[node] !== DECISION) : 0;
    let value = leafValue;
    for (let depth = path.length - 1; depth >= 0; depth--) {
      const node = path[depth];
      if (depth < path.length - 1) value *= tree.sign(node, path[depth + 1]);
      if (tree.kinds[node] === CHANCE) value += tree.ownValues[node] * (1 - value);
      tree.visits[node]++;
      tree.valueSums[node] += value;
      if (depth > 0 && depth < turnLength) tree.valueSums[node] = tree.visits[node] * tree.bestChildValue(node);
    }
    path.length = 0;
    const { play } = this.game;
    while (play.actions.length > this.startLength) play.undo();
  }
}
