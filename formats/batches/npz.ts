// NumPy's .npz: a zip of .npy files, each of which is a header in Python's syntax and then the numbers.
import { zipSync } from "fflate";

export interface NumpyArray {
  numbers: Uint8Array | Int16Array | Int32Array | Float32Array;
  /** Default: one dimension. */
  shape?: number[];
}

const TYPES: Record<string, string> = { Uint8Array: "|u1", Int16Array: "<i2", Int32Array: "<i4", Float32Array: "<f4" };
const MAGIC = "\x93NUMPY\x01\x00";
const ALIGNMENT = 64;

function toNpy({ numbers, shape = [numbers.length] }: NumpyArray): Uint8Array {
  const facts = `{'descr': '${TYPES[numbers.constructor.name]}', 'fortran_order': False, 'shape': (${shape.join(", ")},)}`;
  const start = MAGIC.length + 2;
  const length = Math.ceil((start + facts.length + 1) / ALIGNMENT) * ALIGNMENT - start;
  const header = Buffer.from(
    `${MAGIC}${String.fromCharCode(length & 255, length >> 8)}${facts.padEnd(length - 1)}\n`,
    "latin1",
  );
  return Buffer.concat([header, new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength)]);
}

export function toNpz(arrays: Record<string, NumpyArray>): Uint8Array {
  const files = Object.entries(arrays).map(([name, array]) => [`${name}.npy`, toNpy(array)] as const);
  // With a fixed date, the same games give the same bytes. Planes are nearly all zeros, so the quickest level does well.
  return zipSync(Object.fromEntries(files), { level: 1, mtime: new Date(2000, 0) });
}
