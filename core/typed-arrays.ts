/** The array itself if it has this length, or else a copy of twice that length. */
export function withRoom<T extends Uint8Array | Uint16Array | Int32Array | Float32Array>(array: T, length: number): T {
  if (array.length >= length) return array;
  const larger = new (array.constructor as new (length: number) => T)(2 * length);
  larger.set(array);
  return larger;
}
