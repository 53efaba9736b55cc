// For the browser build, in which each `NAME.browser.ts` takes the place of `NAME.ts`.
import { InputError } from "../core/errors.js";

/** A stand-in for a function or a class, which says why it is missing when it is used. */
export function needsNode(what: string, instead = ""): () => never {
  // Not an arrow, so that `new` reaches it too.
  return function refuse(): never {
    throw new InputError(`${what} needs Node, and this is a browser${instead && `; ${instead}`}`);
  };
}

/** A stand-in for a function that returns a promise. */
export function needsNodeAsync(what: string, instead?: string): () => Promise<never> {
  return () => Promise.resolve().then(needsNode(what, instead));
}
