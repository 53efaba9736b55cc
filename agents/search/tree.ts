export const UNEXPANDED = 0;
export const DECISION = 1;
export const CHANCE = 2;
/** Its value is known: the game is over, or the mover can take the king this turn. */
export const SOLVED = 3;

const FIELDS = [
  "kinds",
  "movers",
  "actions",
  "firstChildren",
  "childCounts",
  "visits",
  "draws",
  "priors",
  "valueSums",
  "ownValues",
] as const;

/** A search tree in flat arrays. A node's children lie side by side, and node 0 is the root. */
export class Tree {
  size = 0;
  kinds = new Uint8Array(256);
  /** Who moves or rolls at a node. Its values are from that side, so an edge flips the sign only if this changes. */
  movers = new Uint8Array(256);
  /** The action that leads to a node. */
  actions = new Uint16Array(256);
  firstChildren = new Int32Array(256);
  childCounts = new Uint16Array(256);
  visits = new Int32Array(256);
  /** How many throws a chance node has used. */
  draws = new Int32Array(256);
  /** The policy's probability. Below a chance node, 0 marks a roll that wins outright and is never entered. */
  priors = new Float32Array(256);
  valueSums = new Float64Array(256);
  /** What a node was worth before any search below it; for a chance node, the chance that its roll wins outright. */
  ownValues = new Float64Array(256);

  clear(): void {
    this.size = 0;
    this.add(0, 1);
  }

  add(action: number, prior: number): void {
    if (this.size === this.kinds.length) this.grow();
    const node = this.size++;
    this.kinds[node] = UNEXPANDED;
    this.actions[node] = action;
    this.priors[node] = prior;
    this.childCounts[node] = this.visits[node] = this.draws[node] = this.valueSums[node] = 0;
  }

  /** Makes the nodes added since `first` the children of `node`. */
  adopt(node: number, kind: number, first: number): void {
    this.kinds[node] = kind;
    this.firstChildren[node] = first;
    this.childCounts[node] = this.size - first;
  }

  solve(node: number, value: number): void {
    this.kinds[node] = SOLVED;
    this.ownValues[node] = value;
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

  /** 0 if none has been visited. */
  mostVisitedChild(node: number): number {
    let [best, most] = [0, 0];
    for (let child = this.firstChildren[node], end = child + this.childCounts[node]; child < end; child++)
      if (this.visits[child] > most) [best, most] = [child, this.visits[child]];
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
