// Browsers say for themselves where JSON goes wrong, which spares a page the code that finds it.
import { messageOf } from "./errors.js";

export function placeOf(_: string, at: number): string {
  return ` at position ${at}`;
}

export function describeFault(_: string, error: unknown): string {
  return ` (${messageOf(error)})`;
}
