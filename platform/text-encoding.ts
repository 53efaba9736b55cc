/** Our formats begin in ASCII, so without a byte-order mark the place of the zero byte tells UTF-16 apart. */
export function detectEncoding([first, second, third, fourth]: Uint8Array): string {
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0))
    throw new Error("it is UTF-32 or binary; save it as UTF-8");
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  return (first === 0xfe && second === 0xff) || first === 0 ? "utf-16be" : "utf-8";
}
