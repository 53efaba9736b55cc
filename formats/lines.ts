// What all files that are read line by line have in common.
import { InputError } from "../core/errors.js";

export function isCommentLine(line: string): boolean {
  return /^\s*(#|\/\/)/.test(line);
}

export interface BadLine {
  line: number;
  error: string;
}

/** Gives a fault of the input as a bad line, so that reading can go on. */
export function atLine<T>(line: number, read: () => T): (T & { line: number }) | BadLine {
  try {
    return { line, ...read() };
  } catch (error) {
    if (error instanceof InputError) return { line, error: error.message };
    throw error;
  }
}

/** An EPD line with a long analysis has a few thousand. */
export const MAX_LINE_CHARACTERS = 100_000;

/** A string that was joined from parts keeps them all, at several times its size. */
export function flattened(text: string): string {
  return structuredClone(text);
}
