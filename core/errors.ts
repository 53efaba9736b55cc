/** A mistake in what the caller gave: an option, a FEN, an action or a file. The message names the cause. */
export class InputError extends Error {
  override name = "InputError";

  /** Messages quote other people's text, and end up on terminals. */
  constructor(message = "", options?: ErrorOptions) {
    super(escapeControls(message), options);
  }
}

/** Shows each character that could steer a terminal, but for the line feed, as JSON would write it. */
export function escapeControls(text: string): string {
  return text.replace(
    /[^\P{Cc}\n]|[\u2028-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Shows any value in a message, on one short line. */
export function quote(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "an array" : "an object";
  return String(value);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Runs `read`, and says where it was if the input turns out to be bad. */
export function within<T>(place: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${place}: ${error.message}`) : error;
  }
}

/** Other people's text, made safe for one line of a terminal. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]+/gu, " ");
}

/** Thrown by an agent when the fault is not its own, such as a server that is down. It stops the match unscored. */
export class MatchError extends Error {
  override name = "MatchError";
}

/** A `MatchError` that the user must mend, and so one that reads as an `InputError`. */
export class AgentSetupError extends MatchError {
  override name = "InputError";
}
