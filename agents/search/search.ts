// Gumbel AlphaZero with chance nodes: sequential halving at the root, PUCT below it, and sampled rolls. It only
// steps a game and takes steps back, and all else that it knows about one comes through `RulesOfThumb`.
import { InputError } from "../../core/errors.js";
import { ROLL_COUNT } from "../../core/dice.js";
import { MAX_MOVES } from "../../core/move-list.js";
import type { Random } from "../../core/random.js";
import { OUTCOME_ACTIONS, PASS_ACTION } from "../../encoders/actions.js";
import type { Game } from "../../env/game/game.js";
import { GumbelRoot } from "./gumbel-root.js";
import type { RulesOfThumb } from "./rules-of-thumb.js";
import type { SearchSettings } from "./settings.js";
import { softmax } from "./softmax.js";
import { CHANCE, DECISION, SOLVED, Tree, UNEXPANDED, UNTRIED, WINS_OUTRIGHT, WON } from "./tree.js";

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

/** Only a run of passes gets this deep, and then nothing is happening. */
const MAX_DEPTH = 200;

const priors = new Float64Array(MAX_MOVES);

/** One tree search, which pauses at each leaf so that many searches can share a batch of evaluations. */
export class Search {
  /** The nodes from the root to where `game` stands. */
  private readonly path: number[] = [];
  /** How many of them, from the root on, take their best child's value in place of the mean. */
  private bestOfDepth = 0;
  private root: GumbelRoot | null = null;
  private leafActions: number[] = [];
  /** How many actions led to the leaf, by which an evaluator that has moved the game is noticed. */
  private leafLength = 0;
  private winners: number[] = [];
  /** Simulations that an earlier search has run for this one. */
  private inherited = 0;

  /** It walks through `game`, and leaves it as it was. */
  constructor(
    readonly game: Game,
    private readonly settings: SearchSettings,
    private readonly hints: RulesOfThumb,
    private readonly random: Random,
    readonly tree = new Tree(),
    /** The root's actions to choose from, if not all. */
    private readonly only?: readonly number[],
  ) {
    this.tree.clear();
  }

  /** Searches until `game` stands at a leaf that needs `evaluated`. Returns false when the search is over. */
  advance(): boolean {
    const { tree, settings } = this;
    while (tree.visits[0] + this.inherited <= settings.simulations && tree.kinds[0] !== SOLVED)
      if (this.descend()) return true;
    return false;
  }

  /**
   * Makes a move, to search again from there with what is known of it. Each of the next moves gets its usual share of
   * simulations, towards which those that it has had already count. It returns false if the move was not searched.
   */
  follow(action: number): boolean {
    const child = this.tree.childBy(0, action);
    if (child === 0 || this.tree.childCounts[child] === 0) return false;
    this.tree.rootAt(child);
    this.game.apply(action);
    this.root = null;
    this.inherited = 0;
    return true;
  }

  /** Expands the leaf, and backs its value up. */
  evaluated(evaluation: Evaluation): void {
    const { tree, leafActions, settings, hints } = this;
    const count = leafActions.length;
    if (this.game.play.actions.length !== this.leafLength)
      throw new InputError("An evaluator must leave its games as they were: undo each action, or try it on a clone");
    const { value: given = NaN, logits } = (evaluation as Partial<Evaluation> | null) ?? {};
    for (let index = 0; index < count; index++) priors[index] = logits ? settings.priorSharpness * logits[index] : 0;
    if (!(Math.abs(given) <= 1) || (logits?.length ?? count) !== count || Number.isNaN(softmax(priors, count)[0])) {
      throw new InputError(
        `An evaluator must give a value from -1 to 1 and a logit for each legal action, in ${this.game.fen()}`,
      );
    }
    const leaf = this.path[this.path.length - 1];
    const value = (tree.ownValues[leaf] = leaf === 0 ? given : hints.refine(leafActions, priors, given));
    // Only a root that an earlier search has left has children already.
    if (tree.childCounts[leaf] > 0) {
      tree.kinds[leaf] = DECISION;
      tree.priors.set(priors.subarray(0, count), tree.firstChildren[leaf]);
    } else {
      for (let index = 0; index < count; index++) tree.add(leafActions[index], priors[index]);
      tree.adopt(leaf, tree.size - count);
    }
    if (leaf === 0)
      this.root = new GumbelRoot(
        tree,
        Array.from(logits ?? leafActions.map(() => 0)),
        settings,
        this.random,
        this.only,
      );
    if (leaf === 0 || !hints.isInRootTurn()) this.backUp(value);
  }

  result(): SearchResult {
    const { tree, root, game, winners } = this;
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
    if (game.isChanceNode() || game.result()) return { action: null, value, policy: [] };
    if (winners.length === 0) return { action: PASS_ACTION, value, policy: [1] };
    const policy = game.legalActions().map((action) => (winners.includes(action) ? 1 / winners.length : 0));
    return { action: this.random.pick(winners), value, policy };
  }

  /** The action to play, and what is expected after it. */
  bestLine(): number[] {
    const { tree, root } = this;
    const line: number[] = [];
    for (let node = root?.best() ?? tree.bestChild(0), isKnown = true; node > 0 && isKnown;) {
      line.push(tree.actions[node]);
      const next = tree.bestChild(node);
      isKnown = tree.visits[next] > 0 || tree.proofs[node] !== 0;
      node = next;
    }
    return line;
  }

  /** In how many actions the game is sure to be won; negative if it is sure to be lost, and 0 if neither is known. */
  provenLength(): number {
    const proof = this.root ? this.tree.childProof(0, this.root.best()) : this.tree.proofs[0];
    return Math.sign(proof) * WON - proof;
  }

  /** Runs one simulation. Returns true if it stopped at a leaf, and false if it found its value without one. */
  private descend(): boolean {
    const { tree, path, root } = this;
    const first = path.length === 0 && root ? root.nextChild() : 0;
    if (first !== 0 && root?.redeems(first)) {
      this.inherited++;
      return false;
    }
    for (let node = path.pop() ?? 0; ;) {
      path.push(node);
      if (tree.kinds[node] === UNEXPANDED && !this.expandByRule(node)) return true;
      if (tree.kinds[node] === SOLVED) break;
      if (tree.kinds[node] === CHANCE) {
        node = this.sampleRoll(node);
      } else {
        if (this.bestOfDepth === path.length - 1 && this.hints.isInRootTurn()) this.bestOfDepth++;
        node = node === 0 && root ? first : this.selectMove(node);
      }
      // The tree holds only legal actions, and `apply` would list the root's again in every simulation.
      this.game.play.advance(tree.actions[node]);
    }
    this.backUp(tree.ownValues[path[path.length - 1]]);
    return false;
  }

  /** Expands or solves a node without the evaluator, if the rules alone can. */
  private expandByRule(node: number): boolean {
    const { tree, game } = this;
    const result = game.result();
    tree.movers[node] = game.player();
    tree.ownValues[node] = 0;
    if (result || this.path.length > MAX_DEPTH) {
      tree.solve(node, WON * (result?.rewards[game.player()] ?? 0));
    } else if (game.isChanceNode()) {
      const first = tree.makeChance(node);
      tree.ownValues[node] = this.hints.settleRolls((roll) => (tree.rolls[first + roll] = WINS_OUTRIGHT));
      if (tree.ownValues[node] === 1) tree.solve(node, WON - 1);
    } else if ((this.leafActions = game.legalActions())[0] === PASS_ACTION) {
      tree.adopt(node, tree.add(PASS_ACTION, 1));
    } else {
      let winners = this.hints.winningActions(node === 0);
      if (node === 0) this.winners = winners = winners.filter((action) => this.only?.includes(action) ?? true);
      this.leafLength = game.play.actions.length;
      if (winners.length === 0) return false;
      tree.adopt(node, tree.add(winners[0], 1));
      tree.solve(node, WON - 1);
    }
    return true;
  }

  private sampleRoll(node: number): number {
    const { tree } = this;
    const first = tree.firstChildren[node];
    for (;;) {
      const roll = this.hints.nextRoll(tree.rolls[first + ROLL_COUNT]++);
      if (tree.rolls[first + roll] === UNTRIED) tree.rolls[first + roll] = tree.add(OUTCOME_ACTIONS[roll], 1);
      if (tree.rolls[first + roll] !== WINS_OUTRIGHT) return tree.rolls[first + roll];
    }
  }

  /** PUCT, with a move never tried taken to be worth its parent's mean. */
  private selectMove(node: number): number {
    const { tree } = this;
    const mean = tree.visits[node] > 0 ? tree.valueSums[node] / tree.visits[node] : 0;
    const reach = this.settings.exploration * Math.sqrt(1 + tree.visits[node]);
    let best = tree.firstChildren[node];
    let bestScore = -Infinity;
    for (let child = best, end = best + tree.childCounts[node]; child < end; child++) {
      // It is lost, or else this node would be won.
      if (tree.proofs[child] !== 0) continue;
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
    let value = leafValue;
    for (let depth = path.length - 1; depth >= 0; depth--) {
      const node = path[depth];
      if (depth < path.length - 1) {
        value *= tree.sign(node, path[depth + 1]);
        // The root goes on, and may find a shorter win.
        if (depth > 0 && tree.proofs[path[depth + 1]] !== 0 && tree.kinds[node] === DECISION)
          tree.solveByChildren(node);
      }
      if (tree.kinds[node] === CHANCE) value += tree.ownValues[node] * (1 - value);
      tree.visits[node]++;
      tree.valueSums[node] += value;
      if (depth > 0 && depth < this.bestOfDepth && tree.kinds[node] !== SOLVED)
        tree.valueSums[node] = tree.visits[node] * tree.bestChildValue(node);
    }
    for (path.pop(); path.length > 0; path.pop()) this.game.undo();
    this.bestOfDepth = 0;
  }
}
