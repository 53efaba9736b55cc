// The official `openai` package takes 20 MB, and would leave most of this file to write: it takes an error inside a 200
// for an answer, tries a spent quota again, and meets the same 300 s limit of Node's fetch.
import { setTimeout as sleep } from "node:timers/promises";
import { InputError, MatchError, messageOf, oneLine } from "../../core/errors.js";
import { type Completion, isFinalRefusal, readCompletion, readRetryAfter, type Tokens } from "./chat-answer.js";

export interface ChatMessage {
  role: "user" | "assistant";
  content: string;
}

export interface Patience {
  /** Requests for one reply before the endpoint counts as down. */
  attempts: number;
  /** Milliseconds before the second request; it doubles after each. */
  backoff: number;
  /** Milliseconds for one request. */
  timeout: number;
}

const MAX_WAIT_MILLISECONDS = 600_000;

const MAX_ANSWER_BYTES = 64_000_000;

type Attempt = Completion | { fault: string; isFinal?: boolean; wait?: number };

interface Dispatcher {
  dispatch(options: object, handler: unknown): boolean;
}

/** `fetch` gives up after five minutes without headers. This sends through its usual dispatcher, with no such limit. */
const WITHOUT_TIMEOUTS: Dispatcher = {
  dispatch(options, handler) {
    const usual = Reflect.get(globalThis, Symbol.for("undici.globalDispatcher.1")) as Dispatcher;
    return usual.dispatch({ ...options, headersTimeout: 0, bodyTimeout: 0 }, handler);
  },
};

async function readBody({ body }: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    if ((bytes += chunk.length) > MAX_ANSWER_BYTES) throw new Error("the answer is over 64 MB");
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}

/** A chat-completions endpoint. The key goes into one header, and is struck from every error. */
export class ChatClient {
  readonly #key = process.env.OPENAI_API_KEY?.trim() ?? "";
  private readonly url: URL;
  private readonly closing = new AbortController();
  /** Reasoning models refuse the older name, and some other servers know only that one. */
  private lengthField = "max_tokens";

  /** `onTokens` hears of each answer, failed ones too. */
  constructor(
    private readonly patience: Patience,
    private readonly onTokens: (tokens: Tokens) => void,
  ) {
    const base = process.env.OPENAI_BASE_URL?.trim() ?? "";
    if (!/^https?:\/\//.test(base) || !URL.canParse(base)) {
      throw new InputError("An llm agent needs OPENAI_BASE_URL set to the endpoint's http or https address");
    }
    this.url = new URL(base);
    if (this.url.username || this.url.password)
      throw new InputError("OPENAI_BASE_URL must hold no password: use OPENAI_API_KEY");
    if (/[^\x20-\x7e]/.test(this.#key))
      throw new InputError("OPENAI_API_KEY holds a character that no header can carry");
    this.url.pathname = this.url.pathname.replace(/(?<!\/)\/*$/, "/chat/completions");
  }

  /** Throws a `MatchError` if the endpoint refuses or stays down, since that is not the model's doing. */
  async complete(request: { model: string; messages: ChatMessage[]; max_tokens?: unknown }): Promise<Completion> {
    const { attempts, backoff } = this.patience;
    for (let made = 1; ; made++) {
      const attempt = await this.post(request);
      if ("text" in attempt) return attempt;
      const wait = Math.max(attempt.wait ?? 0, Math.min(backoff * 2 ** (made - 1), MAX_WAIT_MILLISECONDS));
      if (attempt.isFinal || made === attempts || wait > MAX_WAIT_MILLISECONDS) {
        const fault = oneLine(this.redact(attempt.fault)).slice(0, 200);
        throw new MatchError(
          `The endpoint at ${this.url.origin} failed after ${made} ${made === 1 ? "request" : "requests"}: ${fault}`,
        );
      }
      await sleep(wait, undefined, { signal: this.closing.signal });
    }
  }

  close(): void {
    this.closing.abort();
  }

  private async post({ max_tokens: length, ...request }: { max_tokens?: unknown }): Promise<Attempt> {
    const { timeout } = this.patience;
    const stopper = new AbortController();
    const stop = (): void => stopper.abort(new Error(`no answer within ${timeout} ms`));
    const timer = setTimeout(stop, timeout);
    this.closing.signal.throwIfAborted();
    this.closing.signal.addEventListener("abort", stop);
    try {
      const response = await fetch(this.url, {
        method: "POST",
        headers: { "content-type": "application/json", ...(this.#key && { authorization: `Bearer ${this.#key}` }) },
        body: JSON.stringify({ ...request, [this.lengthField]: length }),
        redirect: "manual",
        signal: stopper.signal,
        dispatcher: WITHOUT_TIMEOUTS,
      } as RequestInit);
      const { ok, status, headers } = response;
      const body = await readBody(response);
      if (ok) {
        const { tokens, ...attempt } = readCompletion(body);
        this.onTokens(tokens);
        return attempt;
      }
      const wantsNewName = status === 400 && length !== undefined && body.includes("max_completion_tokens");
      if (wantsNewName && this.lengthField === "max_tokens") {
        this.lengthField = "max_completion_tokens";
        return await this.post({ ...request, max_tokens: length });
      }
      return {
        fault: `status ${status} ${body}`,
        isFinal: isFinalRefusal(status, body),
        wait: readRetryAfter(headers),
      };
    } catch (error) {
      return { fault: messageOf(error instanceof Error && error.cause ? error.cause : error) };
    } finally {
      clearTimeout(timer);
      this.closing.signal.removeEventListener("abort", stop);
    }
  }

  redact(text: string): string {
    return this.#key ? text.replaceAll(this.#key, "[key]") : text;
  }
}
