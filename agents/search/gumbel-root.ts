// Sequential halving with Gumbel noise, after Danihelka and others, "Policy improvement by planning with Gumbel".
import type { Random } from "../../core/random.js";
import type { SearchSettings } from "./settings.js";
import { softmax } from "./softmax.js";
import type { Tree } from "./tree.js";

/** In logits, so that no prior or value outweighs a proof. */
const PROOF_WEIGHT = 1e6;

/** Shares the simulations among the root's moves: all candidates alike, then the better half, and so on. */
export class GumbelRoot {
  private readonly children: number[];
  private readonly noisyLogits: number[];
  private candidates: number[];
  /** The other moves, best first. One takes the place of a candidate that is proven to lose. */
  private readonly reserves: number[];
  private readonly rounds: number;
  private queue: number[] = [];
  /** For each child: the visits from an earlier search that have not yet been counted towards its share. */
  private readonly credits: number[];

  constructor(
    private readonly tree: Tree,
    private readonly logits: readonly number[],
    private readonly settings: SearchSettings,
    random: Random,
    only?: readonly number[],
  ) {
    const { simulations, noise, priorSharpness, minConsidered } = settings;
    this.children = Array.from({ length: tree.childCounts[0] }, (_, index) => tree.firstChildren[0] + index);
    this.credits = this.children.map((child) => tree.visits[child]);
    this.noisyLogits = logits.map((logit) => priorSharpness * (logit - noise * Math.log(-Math.log(random.fraction()))));
    const considered = Math.min(Math.max(2, simulations >> 1), Math.max(minConsidered, simulations >> 3));
    this.reserves = this.ranked(
      only ? this.children.filter((child) => only.includes(tree.actions[child])) : this.children,
    );
    this.candidates = this.reserves.splice(0, considered);
    this.rounds = Math.max(1, Math.ceil(Math.log2(this.candidates.length)));
    this.startRound();
  }

  nextChild(): number {
    if (this.queue.length === 0) {
      this.candidates = this.ranked(this.candidates);
      this.reserves.unshift(...this.candidates.splice(Math.max(2, (this.candidates.length + 1) >> 1)));
      this.startRound();
    }
    let child = this.queue.pop() ?? this.candidates[0];
    while (this.tree.childProof(0, child) < 0 && this.reserves.some((other) => this.tree.proofs[other] === 0)) {
      const [lost, fresh] = [child, this.reserves.shift() as number];
      this.reserves.push(lost);
      [this.candidates, this.queue] = [this.candidates, this.queue].map((list) =>
        list.map((one) => (one === lost ? fresh : one)),
      );
      child = fresh;
    }
    return child;
  }

  /** Whether this turn of the child's has been taken already, by an earlier search. */
  redeems(child: number): boolean {
    return this.credits[child - this.children[0]]-- > 0;
  }

  best(): number {
    const [best] = this.ranked(this.candidates);
    return this.tree.childProof(0, best) < 0 ? this.ranked([best, ...this.reserves])[0] : best;
  }

  /** The policy at its full sharpness, moved towards what search found. A move never tried is taken to be worth the mean. */
  improvedPolicy(): number[] {
    const bonus = this.valueBonus();
    return softmax(this.children.map((child, index) => this.logits[index] + bonus(child)));
  }

  private startRound(): void {
    const each = Math.max(1, Math.floor(this.settings.simulations / (this.rounds * this.candidates.length)));
    const lastFirst = this.candidates.toReversed();
    for (let turn = 0; turn < each; turn++) this.queue.push(...lastFirst);
  }

  private ranked(children: number[]): number[] {
    const bonus = this.valueBonus();
    const scored = children.map((child) => ({
      child,
      score: this.noisyLogits[child - this.children[0]] + bonus(child),
    }));
    return scored.sort((a, b) => b.score - a.score).map(({ child }) => child);
  }

  private valueBonus(): (child: number) => number {
    const { tree } = this;
    let visits = 0;
    let mostVisits = 0;
    let weight = 1e-30;
    let weighted = 0;
    for (const child of this.children.filter((node) => tree.visits[node] > 0)) {
      visits += tree.visits[child];
      mostVisits = Math.max(mostVisits, tree.visits[child]);
      weight += tree.priors[child];
      weighted += tree.priors[child] * tree.childValue(0, child);
    }
    const mean = (tree.ownValues[0] + (visits * weighted) / weight) / (1 + visits);
    const scale = (this.settings.visitOffset + mostVisits) * this.settings.valueScale;
    return (child) =>
      scale * (tree.visits[child] > 0 ? tree.childValue(0, child) : mean) + PROOF_WEIGHT * tree.childProof(0, child);
  }
}
