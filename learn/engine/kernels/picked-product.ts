// Single entries of a matrix product.
import { NONE, readFloat, readWord, writeFloat } from "./vectors";

/** The cache lines of so many rows of `b` are fetched once for all the entries. */
const PICKED_TERMS_AT_ONCE: usize = 16;

/** Adds some entries of `a × b` to `out`. `places` has each one's index in the whole product. */
export function addPicked(
  out: usize,
  places: usize,
  count: usize,
  columns: usize,
  terms: usize,
  a: usize,
  b: usize,
): void {
  for (let first: usize = 0; first < terms; first += PICKED_TERMS_AT_ONCE) {
    const end = min(terms, first + PICKED_TERMS_AT_ONCE);
    for (let nth: usize = 0; nth < count; nth++) {
      const row = a + (readWord(places + nth) / columns) * terms;
      let weight = b + first * columns + (readWord(places + nth) % columns);
      let sum: f32 = 0;
      for (let term = first; term < end; term++, weight += columns) sum += readFloat(row + term) * readFloat(weight);
      writeFloat(out + nth, readFloat(out + nth) + sum);
    }
  }
}

/** Adds to the gradients of both factors, either of which may be none. */
export function addPickedGradients(
  slopes: usize,
  places: usize,
  count: usize,
  columns: usize,
  terms: usize,
  a: usize,
  b: usize,
  forA: usize,
  forB: usize,
): void {
  for (let first: usize = 0; first < terms; first += PICKED_TERMS_AT_ONCE) {
    const end = min(terms, first + PICKED_TERMS_AT_ONCE);
    for (let nth: usize = 0; nth < count; nth++) {
      const slope = readFloat(slopes + nth);
      const row = (readWord(places + nth) / columns) * terms;
      let weight = first * columns + (readWord(places + nth) % columns);
      for (let at = row + first; at < row + end; at++, weight += columns) {
        if (forA !== NONE) writeFloat(forA + at, readFloat(forA + at) + slope * readFloat(b + weight));
        if (forB !== NONE) writeFloat(forB + weight, readFloat(forB + weight) + slope * readFloat(a + at));
      }
    }
  }
}
