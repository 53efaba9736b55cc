import { isList } from "../../core/schema.js";
import { Game } from "../game/game.js";
import { RewardLedger } from "./reward-ledger.js";

/**
 * A deep copy of plain data: arrays, typed arrays, plain objects, maps, sets and games. All else, such as a function
 * or a model, is shared. `copies` holds what is already copied, so that what was one thing stays one.
 */
function copyData(value: unknown, copies: Map<unknown, unknown>): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (copies.has(value)) return copies.get(value);
  const remember = <T>(copy: T): T => (copies.set(value, copy), copy);
  if (value instanceof Game || value instanceof RewardLedger) return remember(value.clone());
  if (Array.isArray(value)) return copyFields(value, remember([]), copies);
  if (isList(value)) return remember(Uint8Array.prototype.slice.call(value));
  if (value instanceof Set) return remember(new Set(value));
  if (value instanceof Map) {
    const map = remember(new Map<unknown, unknown>());
    for (const [key, entry] of value) map.set(key, copyData(entry, copies));
    return map;
  }
  const prototype = Object.getPrototypeOf(value) as object | null;
  const isPlain = prototype === Object.prototype || prototype === null;
  return isPlain ? copyFields(value, remember(Object.create(prototype) as object), copies) : value;
}

export function copyFields<T extends object>(source: object, target: T, copies: Map<unknown, unknown>): T {
  for (const key of Reflect.ownKeys(source)) Reflect.set(target, key, copyData(Reflect.get(source, key), copies));
  return target;
}
