import { visit } from "jsonc-parser";
import { quote } from "./errors.js";

const SOUND_PART_OF_STRING = /^"(?:[ !#-[\]-\uffff]|\\["\\/bfnrt]|\\u[\da-fA-F]{4})*/;

/** Where text stops being JSON. Node's own message often does not say. */
function findFault(text: string): number {
  let first = text.length;
  const onError = (_: unknown, at: number): never => {
    first = at;
    // The parser would otherwise read on to the end of a text that may be long.
    throw new SyntaxError();
  };
  try {
    visit(text, { onError }, { disallowComments: true });
  } catch {
    // `first` has been set.
  }
  // The parser points at the start of a bad string, which may be long.
  const sound = SOUND_PART_OF_STRING.exec(text.slice(first, first + 10_000))?.[0].length ?? 0;
  return text[first + sound] === '"' ? first : first + sound;
}

/** The line, if there is more than one, and the column. */
function describePlace(text: string, at: number): string {
  let [line, start] = [1, 0];
  for (const { index, 0: ending } of text.slice(0, at).matchAll(/\r\n?|\n/g))
    [line, start] = [line + 1, index + ending.length];
  return `${/[\r\n]/.test(text) ? `line ${line}, ` : ""}column ${at - start + 1}`;
}

/** Where in the text a fault lies, as words to follow its name. `at` counts from the first character that is not a space. */
export function placeOf(given: string, at: number): string {
  return ` at ${describePlace(given.trimEnd(), at + given.length - given.trimStart().length)}`;
}

/** For a text that `JSON.parse` has refused. */
export const describeFault: (given: string, error: unknown) => string = (given) => {
  const trimmed = given.trim();
  const at = findFault(trimmed);
  const found =
    at === trimmed.length
      ? "where it ends"
      : `which has ${quote(/^.{0,30}/.exec(trimmed.slice(at, at + 30))?.[0] || trimmed[at])}`;
  return `${placeOf(given, at)}, ${found}`;
};
