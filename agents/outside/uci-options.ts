// Engines ignore a value that they can't use, and would then play at full strength without a word.
import { InputError, oneLine, quote } from "../../core/errors.js";

/** The value to send, in the engine's own spelling; `undefined` for a button. */
function checkValue(name: string, declaration: string, value: string): string | undefined {
  const refuse = (wanted: string): never => {
    throw new InputError(`The engine's option ${name} takes ${wanted}, got ${quote(value)}`);
  };
  const oneOf = (choices: string[]): string =>
    choices.find((choice) => choice.toLowerCase() === value.toLowerCase()) ?? refuse(choices.join(" or "));
  const [type] = declaration.split(/\s/);
  if (type === "check") return oneOf(["true", "false"]);
  if (type === "combo") return oneOf(declaration.split(" var ").slice(1));
  if (type === "button")
    return ["", "true"].includes(value) ? undefined : refuse("true or no value, since it is a button");
  if (type !== "spin") return value;
  const [min, max] = ["min", "max"].map((end) => new RegExp(` ${end} (-?\\d+)`).exec(declaration)?.[1]);
  const fits =
    /^-?\d+$/.test(value) && Number(value) >= Number(min ?? -Infinity) && Number(value) <= Number(max ?? Infinity);
  return fits ? value : refuse(min && max ? `${min} to ${max}` : "a whole number");
}

/** `offered` holds what follows the word `type` in each option's declaration, by name, with single spaces. */
export function setOptionCommands(offered: Map<string, string>, settings: Record<string, unknown>): string[] {
  const nameOf = (key: string): string | undefined =>
    [...offered.keys()].find((name) => name.toLowerCase() === key.toLowerCase());
  const values = new Map<string, string | undefined>();
  for (const [key, setting] of Object.entries(settings)) {
    const name = nameOf(key);
    if (name === undefined)
      throw new InputError(
        `The engine has no option ${quote(key)}; it has ${[...offered.keys()].join(", ") || "none"}`,
      );
    values.set(name, checkValue(name, offered.get(name) ?? "", oneLine(String(setting)).trim()));
  }
  const [elo = "", limiter] = ["UCI_Elo", "UCI_LimitStrength"].map(nameOf);
  if (values.has(elo) && limiter !== undefined) {
    if (values.get(limiter) === "false") throw new InputError(`${elo} does nothing with ${limiter}=false`);
    values.set(limiter, "true");
  }
  return Array.from(values, ([name, value]) => `setoption name ${name}${value === undefined ? "" : ` value ${value}`}`);
}
