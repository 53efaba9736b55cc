// Planes of 64 cells that come as bytes, each 0 or 1, with the channels of a cell side by side.
import { add, bytesOf, LANES, read, readWord, write, writeFloat } from "./vectors";

export function bytesToFloats(out: usize, bytes: usize, count: usize): void {
  for (let at: usize = 0; at < count; at += LANES) {
    const words = i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(bytesOf(bytes) + at)));
    write(out + at, f32x4.convert_i32x4_s(words), count - at);
  }
}

/**
 * Writes to `full` which channels of each board are ones all over. Each one in the other channels gets three words in
 * `marks`: its board, cell and channel. Returns where those end.
 */
export function listMarks(bytes: usize, boards: usize, channels: usize, full: usize, marks: usize): usize {
  for (let board: usize = 0; board < boards; board++, full += channels) {
    for (let first: usize = 0; first < channels; first += 16) {
      const cells = bytesOf(bytes) + board * 64 * channels + first;
      const count = min<usize>(16, channels - first);
      let runOnAllThreads = v128.load(cells);
      for (let cell: usize = 1; cell < 64; cell++)
        runOnAllThreads = v128.and(runOnAllThreads, v128.load(cells + cell * channels));
      const fullBits = i8x16.bitmask(i8x16.shl(runOnAllThreads, 7));
      for (let nth: usize = 0; nth < count; nth++) writeFloat(full + first + nth, <f32>((fullBits >> (<i32>nth)) & 1));
      const others = ~fullBits & ((1 << (<i32>count)) - 1);
      for (let cell: usize = 0; cell < 64; cell++) {
        const set = i8x16.bitmask(i8x16.shl(v128.load(cells + cell * channels), 7));
        for (let bits = set & others; bits !== 0; bits &= bits - 1, marks += 3) {
          store<usize>(bytesOf(marks), board);
          store<usize>(bytesOf(marks), cell, 4);
          store<usize>(bytesOf(marks), first + <usize>ctz(bits), 8);
        }
      }
    }
  }
  return marks;
}

/**
 * Adds rows of `kernel` to `out` for each mark; or `backwards`, the other way. `reach` begins with 65 indices into
 * itself. From a cell's up to the next one's it has pairs: a place in a board's output, and one in the kernel.
 */
export function addMarks(
  out: usize,
  outStep: usize,
  width: usize,
  kernel: usize,
  marks: usize,
  end: usize,
  reach: usize,
  backwards: bool,
): void {
  for (; marks < end; marks += 3) {
    const board = out + readWord(marks) * outStep;
    const cell = reach + readWord(marks + 1);
    const channel = kernel + readWord(marks + 2) * width;
    for (let pair = reach + readWord(cell), last = reach + readWord(cell + 1); pair < last; pair += 2) {
      const sums = board + readWord(pair);
      const weights = channel + readWord(pair + 1);
      const to = backwards ? weights : sums;
      for (let at: usize = 0; at < width; at += LANES)
        write(to + at, add(read(sums + at), read(weights + at)), width - at);
    }
  }
}
