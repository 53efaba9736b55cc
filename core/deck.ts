import { Random, type Seed } from "./random.js";

export const ORDERS = ["listed", "shuffled"] as const;
export type Order = (typeof ORDERS)[number];

/** A shuffled copy. The shuffle has a random stream of its own, so it leaves the seed's dice as they are. */
export function shuffled<T>(items: readonly T[], seed: Seed): T[] {
  const copy = [...items];
  new Random(seed, "starts").shuffle(copy);
  return copy;
}

/** Deals the indices of a list in an order that the seed has shuffled, and then deals them again in that order. */
export class Deck {
  private readonly cards: number[];

  constructor(
    size: number,
    readonly seed: Seed,
    /** The place of the card that is dealt next. */
    public next = 0,
  ) {
    this.cards = shuffled([...Array(size).keys()], seed);
  }

  deal(): number {
    const card = this.cards[this.next];
    this.next = (this.next + 1) % this.cards.length;
    return card;
  }
}
