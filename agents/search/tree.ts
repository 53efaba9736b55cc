import { ROLL_COUNT } from "../../core/dice.js";
import { withRoom } from "../../core/typed-arrays.js";

export const UNEXPANDED = 0;
export const DECISION = 1;
export const CHANCE = 2;
/** Its value is known: the game is over, or a win or a loss has been proven. */
export const SOLVED = 3;

/** In `rolls`: a roll that has no node yet, and one that wins outright and is never entered. */
export const UNTRIED = 0;
export const WINS_OUTRIGHT = -1;

/** The proof of a game that has just been won. Each action on the way there takes one off. */
export const WON = 1000;

const FIELDS = [
  "kinds",
  "movers",
  "actions",
  "firstChildren",
  "childCounts",
  "visits",
  "priors",
  "valueSums",
  "ownValues",
  "proofs",
] as const;

/** A search tree in flat arrays. A node's children lie side by side, and node 0 is the root. */
export class Tree {
  size = 0;
  kinds = new Uint8Array(256);
  /** Who moves or rolls at a node. Its values are from that side, so an edge flips the sign only if this changes. */
  movers = new Uint8Array(256);
  /** The action that leads to a node. */
  actions = new Uint16Array(256);
  /** For a chance node, where its entries begin in `rolls`. */
  firstChildren = new Int32Array(256);
  childCounts = new Uint16Array(256);
  visits = new Int32Array(256);
  /** The policy's probability. */
  priors = new Float32Array(256);
  valueSums = new Float64Array(256);
  /** What a node was worth before any search below it; for a chance node, the chance that its roll wins outright. */
  ownValues = new Float64Array(256);
  /** Above 0 for a sure win and below for a sure loss, so that the mover wants the highest: a short win, or a long loss. */
  proofs = new Int16Array(256);
  /** For each chance node: each roll's node, and then how many throws it has used. Most rolls are never tried. */
  rolls = new Int32Array(1024);
  private rollsEnd = 0;

  clear(): void {
    this.size = this.rollsEnd = 0;
    this.add(0, 1);
  }

  add(action: number, prior: number): number {
    if (this.size === this.kinds.length) this.grow();
    const node = this.size++;
    this.kinds[node] = UNEXPANDED;
    this.actions[node] = action;
    this.priors[node] = prior;
    this.childCounts[node] = this.visits[node] = this.valueSums[node] = this.proofs[node] = 0;
    return node;
  }

  /** Makes the nodes added since `first` the children of `node`. */
  adopt(node: number, first: number): void {
    this.kinds[node] = DECISION;
    this.firstChildren[node] = first;
    this.childCounts[node] = this.size - first;
  }

  /** Returns where its entries begin. */
  makeChance(node: number): number {
    const first = (this.firstChildren[node] = this.rollsEnd);
    this.kinds[node] = CHANCE;
    this.rollsEnd += ROLL_COUNT + 1;
    this.rolls = withRoom(this.rolls, this.rollsEnd).fill(UNTRIED, first, this.rollsEnd);
    return first;
  }

  /** The child that a move leads to, or 0 if the node has not been expanded. */
  childBy(node: number, action: number): number {
    for (let child = this.firstChildren[node], end = child + this.childCounts[node]; child < end; child++)
      if (this.actions[child] === action) return child;
    return 0;
  }

  /** Makes the root a position that is yet to be judged, with the children of `node`. The other nodes stay, unused. */
  rootAt(node: number): void {
    this.firstChildren[0] = this.firstChildren[node];
    this.childCounts[0] = this.childCounts[node];
    this.kinds[0] = UNEXPANDED;
    this.visits[0] = this.valueSums[0] = this.proofs[0] = 0;
  }

  /** A `proof` of 0 is a draw. */
  solve(node: number, proof: number): void {
    this.kinds[node] = SOLVED;
    this.proofs[node] = proof;
    this.ownValues[node] = Math.sign(proof);
    this.valueSums[node] = this.visits[node] * Math.sign(proof);
  }

  /** For the parent's mover, or 0. */
  childProof(parent: number, child: number): number {
    const proof = this.proofs[child];
    return proof === 0 ? 0 : this.sign(parent, child) * (proof - Math.sign(proof));
  }

  /** Solves a decision if one of its moves is sure to win, or all are sure to lose. */
  solveByChildren(node: number): void {
    const proof = this.childProof(node, this.bestChild(node));
    if (proof !== 0) this.solve(node, proof);
  }

  sign(parent: number, child: number): number {
    return this.movers[parent] === this.movers[child] ? 1 : -1;
  }

  /** A visited child's mean value, for the parent's mover. */
  childValue(parent: number, child: number): number {
    return (this.sign(parent, child) * this.valueSums[child]) / this.visits[child];
  }

  bestChildValue(node: number): number {
    let best = -1;
    for (let child = this.firstChildren[node], end = child + this.childCounts[node]; child < end; child++) {
      if (this.visits[child] > 0) best = Math.max(best, this.childValue(node, child));
    }
    return best;
  }

  /** The one with the highest proof, and among those the most visits. It is 0 if the node has no children. */
  bestChild(node: number): number {
    let best = 0;
    for (let child = this.firstChildren[node], end = child + this.childCounts[node]; child < end; child++) {
      const lead = this.childProof(node, child) - this.childProof(node, best);
      if (best === 0 || (lead || this.visits[child] - this.visits[best]) > 0) best = child;
    }
    return best;
  }

  private grow(): void {
    for (const field of FIELDS) {
      const old = this[field];
      const larger = new (old.constructor as new (length: number) => typeof old)(2 * old.length);
      larger.set(old);
      Object.assign(this, { [field]: larger });
    }
  }
}
