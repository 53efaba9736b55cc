// What a tab remembers through a reload.
import { useEffect, useState } from "preact/hooks";
import * as v from "valibot";

/** Nothing, if the browser allows no storage, or what is there no longer fits the schema. */
export function readStored<T>(key: string, schema: v.GenericSchema<unknown, T>): T | undefined {
  try {
    return v.parse(schema, JSON.parse(sessionStorage.getItem(key) ?? ""));
  } catch {
    return undefined;
  }
}

export function store(key: string, value: unknown): void {
  try {
    sessionStorage.setItem(key, JSON.stringify(value));
  } catch {
    // Where the browser allows no storage, the page works on without.
  }
}

export function useStored<T>(key: string, schema: v.GenericSchema<unknown, T>, usual: T): [T, (value: T) => void] {
  const [value, setValue] = useState(() => readStored(key, schema) ?? usual);
  useEffect(() => store(key, value), [value]);
  return [value, setValue];
}
