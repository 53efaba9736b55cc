import { InputError, quote } from "../../core/errors.js";

/** Fields of the chat API whose names have no underscore. Any other such name is more likely a misspelt option. */
const PLAIN_FIELDS = ["seed", "stop", "store", "user", "verbosity"];
const OUR_FIELDS = ["model", "messages", "stream", "__proto__"];

/** Parts an llm agent's own options from the fields that go into each request. Dots in a name make nested objects. */
export function splitRequestFields(options: object): { own: object; fields: Record<string, unknown> } {
  const own = new Map<string, unknown>();
  const fields = Object.create(null) as Record<string, unknown>;
  for (const [key, value] of Object.entries(options)) {
    if (!/[_.]/.test(key) && !PLAIN_FIELDS.includes(key)) {
      own.set(key, value);
      continue;
    }
    const path = key.replace(/^body\./, "").split(".");
    if (OUR_FIELDS.includes(path[0])) throw new InputError(`Bad options for llm: the field ${path[0]} can't be set`);
    let holder = fields;
    for (const [depth, name] of path.entries()) {
      const isLast = depth === path.length - 1;
      if (name in holder && (isLast || typeof holder[name] !== "object"))
        throw new InputError(`Bad options for llm: ${quote(key)} clashes with another field`);
      holder = (holder[name] ??= isLast ? value : Object.create(null)) as Record<string, unknown>;
    }
  }
  return { own: Object.fromEntries(own), fields };
}
