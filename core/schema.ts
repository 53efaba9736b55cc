import * as v from "valibot";
import { InputError, quote } from "./errors.js";

function describe(issue: v.BaseIssue<unknown>): string {
  const path = (issue.path ?? []).map(({ key }) =>
    typeof key === "number" ? `[${key}]` : `.${String(key).slice(0, 60)}`,
  );
  const place = path.join("").replace(/^\./, "");
  const isObjectKey = issue.path?.at(-1)?.origin === "key" && issue.type.endsWith("object");
  if (isObjectKey) return issue.expected === "never" ? `unknown key ${quote(place)}` : `${place} is missing`;
  // Our own messages say what is expected; the library's begin with "Invalid".
  const expected = issue.message.startsWith("Invalid") ? (issue.expected ?? issue.type) : issue.message;
  const problem = `expected ${expected.replace(/^\((.*)\)$/, "$1")}, got ${quote(issue.input)}`;
  return place ? `${place}: ${problem}` : problem;
}

/** Checks outside data once, at the edge. The error names `what` and the path to the first fault. */
export function check<S extends v.GenericSchema>(schema: S, input: unknown, what: string): v.InferOutput<S> {
  const result = v.safeParse(schema, input, { abortEarly: true });
  if (!result.success) throw new InputError(`Bad ${what}: ${describe(result.issues[0])}`);
  return result.output;
}

export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER): v.GenericSchema<number> {
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  const fits = (input: unknown): boolean => Number.isInteger(input) && Number(input) >= min && Number(input) <= max;
  return v.custom<number>(fits, `a whole number ${range}`);
}

export function numberBetween(min: number, max: number): v.GenericSchema<number> {
  const fits = (input: unknown): boolean => typeof input === "number" && input >= min && input <= max;
  return v.custom<number>(fits, `a number from ${min} to ${max}`);
}

export function matching(pattern: RegExp, expected: string): v.GenericSchema<string> {
  return v.custom<string>((input) => typeof input === "string" && pattern.test(input), expected);
}

export const seedSchema = v.custom<number | string>(
  (input) => Number.isSafeInteger(input) || typeof input === "string",
  "a whole number or a string",
);

/** The two keys that every stored format begins with. Check them first, so that a newer file is named as such. */
export function checkFormat(input: unknown, format: string, version: number, what: string): void {
  const found = check(v.object({ format: v.literal(format), version: wholeNumber(1) }), input, what).version;
  if (found > version) {
    throw new InputError(`Bad ${what}: it has version ${found}, and this release reads up to version ${version}`);
  }
}

const word = wholeNumber(-(2 ** 31), 2 ** 31 - 1);
export const randomStateSchema = v.object({ a: word, b: word, c: word, d: word });

export function functionSchema<F>(): v.GenericSchema<F> {
  return v.custom<F>((input) => typeof input === "function", "a function");
}

/** Anything with these methods, so that wrappers and subclasses pass too. */
export function withMethods<T>(expected: string, ...names: (keyof T & string)[]): v.GenericSchema<T> {
  const fits = (input: unknown): boolean =>
    typeof input === "object" &&
    input !== null &&
    names.every((name) => typeof Reflect.get(input, name) === "function");
  return v.custom<T>(fits, expected);
}

export function isList(input: unknown): input is ArrayLike<unknown> {
  return Array.isArray(input) || (ArrayBuffer.isView(input) && "length" in input);
}

/** An array or typed array. Its entries are left to the reader, which knows which of them matter. */
export const numbersSchema = v.custom<ArrayLike<number>>(isList, "an array of numbers");

export const MAX_FENS = 5_000_000;

/** Its length is looked at before its entries. */
export function fenListSchema(most = MAX_FENS): v.GenericSchema<string[]> {
  const isShortEnough = (input: unknown): boolean => !Array.isArray(input) || input.length <= most;
  return v.pipe(v.custom<string[]>(isShortEnough, `at most ${most.toLocaleString("en-US")} FENs`), v.array(v.string()));
}

export const pathSchema = matching(/^[^\0]+$/, "a path");
