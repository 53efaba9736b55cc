/** 53 bits of two multiplicative hashes. Among a million pairs, two agree by chance once in 18,000 matches. */
function hashOf(text: string): number {
  let low = 0x811c9dc5;
  let high = 0x9e3779b9;
  for (let at = 0; at < text.length; at++) {
    low = Math.imul(low ^ text.charCodeAt(at), 0x01000193);
    high = Math.imul(high ^ (high >>> 15) ^ text.charCodeAt(at), 0x85ebca6b);
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

/** The most that a set can hold is twice this. Repeats show long before. */
const MOST_REMEMBERED = 2 ** 23;

/** Tells the games that have been seen before. */
export class Repeats {
  private readonly seen = new Set<number>();

  isNew(course: string): boolean {
    const key = hashOf(course);
    if (this.seen.has(key)) return false;
    if (this.seen.size < MOST_REMEMBERED) this.seen.add(key);
    return true;
  }
}

/**
 * Decides which pairs of a match of standard chess count. Agents that never vary play one pair from each opening again and
 * again, which is no new evidence. Once two pairs from an opening differ, chance has a say there, and each of them is a sample.
 */
export class OpeningRepeats {
  /** By opening: the one course that all its pairs have taken, with how many wait uncounted; or `null`, once they vary. */
  private readonly openings = new Map<number, { course: number; points: number; waiting: number } | null>();

  /** Takes a pair, and gives the points of the pairs that count from now on. */
  add(opening: string, course: string, points: number): number[] {
    const key = hashOf(opening);
    const first = this.openings.get(key);
    if (first === undefined) this.openings.set(key, { course: hashOf(course), points, waiting: 0 });
    if (!first) return [points];
    if (first.course === hashOf(course)) {
      first.waiting++;
      return [];
    }
    this.openings.set(key, null);
    return [...Array<number>(first.waiting).fill(first.points), points];
  }
}
