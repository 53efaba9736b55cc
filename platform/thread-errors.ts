// The one way for an error to cross between threads. Posting one loses its class, which decides a command's exit status.
import { InputError, MatchError, messageOf } from "../core/errors.js";

export interface PackedError {
  name: string;
  message: string;
  stack?: string;
  cause?: unknown;
}

const CLASSES: Partial<Record<string, new (message: string) => Error>> = { InputError, MatchError };

export function packError(error: unknown): PackedError {
  if (!(error instanceof Error)) return { name: "Error", message: messageOf(error) };
  const { message, stack, cause } = error;
  const name = error instanceof MatchError && error.name !== "InputError" ? "MatchError" : error.name;
  return { name, message, stack, cause: cause instanceof Error ? packError(cause) : undefined };
}

/** Also takes what a `Worker`'s event `error` brings. */
export function unpackError({ name, message, stack, cause }: PackedError): Error {
  const error = Object.assign(new (CLASSES[name] ?? Error)(message), { name }, stack && { stack });
  if (isPackedError(cause)) error.cause = unpackError(cause);
  return error;
}

export function isPackedError(thrown: unknown): thrown is PackedError {
  const { name, message } = Object(thrown) as Partial<PackedError>;
  return typeof name === "string" && typeof message === "string";
}

/** Wraps the default export of a pool's worker entry. */
export function packingErrors<Job, Result>(
  work: (job: Job) => Result | Promise<Result>,
): (job: Job) => Promise<Result> {
  return async (job) => {
    try {
      return await work(job);
    } catch (error) {
      throw packError(error) as unknown;
    }
  };
}
