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
