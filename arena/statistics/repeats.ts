/** 53 bits of two multiplicative hashes. Among a million pairs, two agree by chance once in 18,000 matches. */
function fingerprint(text: string): number {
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

/** Tells games or pairs that have been seen before, which must count once in every interval. */
export class Repeats {
  private readonly seen = new Set<number>();

  isNew(course: string): boolean {
    const key = fingerprint(course);
    if (this.seen.has(key)) return false;
    if (this.seen.size < MOST_REMEMBERED) this.seen.add(key);
    return true;
  }
}
