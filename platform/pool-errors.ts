// An error that is posted from one thread to another arrives as a plain Error, so its name travels beside it.
import { InputError } from "../core/errors.js";

class Posted {
  constructor(
    readonly postedName: string,
    readonly error: Error,
  ) {}
}

/** Wraps the default export of a pool's worker entry. */
export function postingErrors<Job, Result>(
  work: (job: Job) => Result | Promise<Result>,
): (job: Job) => Promise<Result> {
  return async (job) => {
    try {
      return await work(job);
    } catch (error) {
      throw error instanceof Error ? (new Posted(error.name, error) as unknown) : error;
    }
  };
}

/** What the worker threw, with its name, and with its class if it is a user's mistake. */
export function receivedError(thrown: unknown): unknown {
  const { postedName: name, error } = Object(thrown) as Partial<Posted>;
  if (name === undefined || !error) return thrown;
  if (name === "InputError") Object.setPrototypeOf(error, InputError.prototype);
  return Object.assign(error, { name });
}
