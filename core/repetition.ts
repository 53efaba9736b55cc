/** The fifty-move rule keeps a window near 100 keys, so a log that forgets seldom outgrows this. */
export function newKeys(): Int32Array {
  return new Int32Array(256);
}

/** The 64-bit keys of the positions that turns began in. */
export class RepetitionLog {
  keys = newKeys();
  /** Words in use. */
  end = 0;
  /** The first word after the last pawn move or capture: no earlier position can come back. */
  start = 0;
  /** Whether to keep the keys before `start`, which only undoing needs. */
  keepsPast = true;

  /** A bit for each key's low byte since the last `clear`. Most new keys miss it, and skip the scan. */
  seen: Int32Array = new Int32Array(8);

  clear(): void {
    this.start = this.end = 0;
    const seen = this.seen;
    seen[0] = seen[1] = seen[2] = seen[3] = seen[4] = seen[5] = seen[6] = seen[7] = 0;
  }

  closeWindow(): void {
    if (this.keepsPast) this.start = this.end;
    else this.clear();
  }

  /** Logs a key, and returns how often it was logged before. One that was is left out, unless it `keepsRepeats`. */
  note(lo: number, hi: number, keepsRepeats: boolean): number {
    const { seen, end } = this;
    const word = (lo >> 5) & 7;
    const repeats = (seen[word] & (1 << lo)) === 0 ? 0 : this.count(lo, hi);
    if (repeats > 0 && !keepsRepeats) return repeats;
    if (end === this.keys.length) this.resize(2 * end);
    seen[word] |= 1 << lo;
    this.keys[end] = lo;
    this.keys[end | 1] = hi;
    this.end = end + 2;
    return repeats;
  }

  private count(lo: number, hi: number): number {
    const keys = this.keys;
    let found = 0;
    for (let at = this.start; at < this.end; at += 2) if (keys[at] === lo && keys[at + 1] === hi) found++;
    return found;
  }

  copyFrom(other: RepetitionLog): void {
    if (this.keys.length < other.keys.length) this.resize(other.keys.length);
    this.keys.set(other.keys);
    this.seen.set(other.seen);
    this.start = other.start;
    this.end = other.end;
  }

  private resize(length: number): void {
    const keys = new Int32Array(length);
    keys.set(this.keys);
    this.keys = keys;
  }
}
