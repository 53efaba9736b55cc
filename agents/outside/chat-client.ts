import { setTimeout as sleep } from "node:timers/promises";
import * as v from "valibot";
import { InputError, messageOf, oneLine } from "../../core/errors.js";
import { MatchError } from "../agent.js";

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

const completionSchema = v.object({
  choices: v.array(
    v.object({
      message: v.nullish(v.object({ content: v.nullish(v.string()) })),
      finish_reason: v.nullish(v.string()),
    }),
  ),
});

type Attempt = { text: string; isCutOff: boolean } | { fault: string; isFinal?: boolean; wait?: number };

/** `Retry-After` holds seconds or a date. */
function parseRetryAfter(header: string | null): number | undefined {
  if (!header) return undefined;
  const wait = /^[\d.]+$/.test(header) ? 1000 * Number(header) : Date.parse(header) - Date.now();
  return Number.isNaN(wait) ? undefined : wait;
}

/** A chat-completions endpoint. The key goes into one header, and is struck from every error. */
export class ChatClient {
  readonly #key = process.env.OPENAI_API_KEY?.trim() ?? "";
  private readonly url: URL;
  private readonly closing = new AbortController();

  constructor(private readonly patience: Patience) {
    const base = process.env.OPENAI_BASE_URL?.trim() ?? "";
    if (!/^https?:\/\//.test(base) || !URL.canParse(base)) {
      throw new InputError("An llm agent needs OPENAI_BASE_URL set to the endpoint's http or https address");
    }
    this.url = new URL(base);
    if (this.url.username || this.url.password)
      throw new InputError("OPENAI_BASE_URL must hold no password: use OPENAI_API_KEY");
    if (/[^\x20-\x7e]/.test(this.#key))
      throw new InputError("OPENAI_API_KEY holds a character that no header can carry");
    this.url.pathname = this.url.pathname.replace(/\/*$/, "/chat/completions");
  }

  /** Throws a `MatchError` if the endpoint refuses or stays down, since that is not the model's doing. */
  async complete(request: { model: string; messages: ChatMessage[] }): Promise<{ text: string; isCutOff: boolean }> {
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

  private async post(request: object): Promise<Attempt> {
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
        body: JSON.stringify(request),
        redirect: "manual",
        signal: stopper.signal,
      });
      const body = await response.text();
      if (!response.ok) {
        const isFinal = response.status < 500 && response.status !== 429 && response.status !== 408;
        return {
          fault: `status ${response.status} ${body}`,
          isFinal,
          wait: parseRetryAfter(response.headers.get("retry-after")),
        };
      }
      return this.readCompletion(body);
    } catch (error) {
      return { fault: messageOf(error instanceof Error && error.cause ? error.cause : error) };
    } finally {
      clearTimeout(timer);
      this.closing.signal.removeEventListener("abort", stop);
    }
  }

  private readCompletion(body: string): Attempt {
    try {
      const choice = v.parse(completionSchema, JSON.parse(body)).choices.at(0);
      return { text: choice?.message?.content ?? "", isCutOff: choice?.finish_reason === "length" };
    } catch {
      return { fault: `the answer is no chat completion: ${body}` };
    }
  }

  private redact(text: string): string {
    return this.#key ? text.replaceAll(this.#key, "[key]") : text;
  }
}
