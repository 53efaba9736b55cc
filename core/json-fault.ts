import { quote } from "./errors.js";

/** Where text stops being JSON. Node's own message often does not say. */
function findFault(text: string): number {
  let at = 0;
  const take = (pattern: RegExp): boolean => {
    pattern.lastIndex = at;
    if (!pattern.test(text)) return false;
    at = pattern.lastIndex;
    return true;
  };
  const token = (pattern: RegExp): boolean => take(/[ \t\r\n]*/y) && take(pattern);
  const string = (): boolean => {
    if (!token(/"/y)) return false;
    while (take(/[ !#-[\]-\uffff]+|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4}/y));
    return take(/"/y);
  };
  const list = (item: () => boolean, closing: RegExp): boolean => {
    if (token(closing)) return true;
    do if (!item()) return false;
    while (token(/,/y));
    return token(closing);
  };
  const value = (): boolean => {
    if (token(/\[/y)) return list(value, /\]/y);
    if (token(/\{/y)) return list(() => string() && token(/:/y) && value(), /\}/y);
    return token(/true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y) || string();
  };
  if (value()) token(/$/y);
  return at;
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
