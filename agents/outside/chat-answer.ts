// What a chat-completions endpoint's answer means.
import * as v from "valibot";
import { wholeNumber } from "../../core/schema.js";

export interface Tokens {
  promptTokens: number;
  /** The reasoning tokens are among them. */
  completionTokens: number;
  reasoningTokens: number;
}

export interface Completion {
  text: string;
  /** Why the text is not the model's whole answer. */
  flaw?: "cut off" | "refused" | "filtered";
}

const count = v.fallback(wholeNumber(0), 0);
const usageSchema = v.object({
  usage: v.object({
    prompt_tokens: count,
    completion_tokens: count,
    completion_tokens_details: v.fallback(v.object({ reasoning_tokens: count }), { reasoning_tokens: 0 }),
  }),
});

const partSchema = v.object({ type: v.nullish(v.string()), text: v.optional(v.unknown()) });
const completionSchema = v.object({
  error: v.optional(v.unknown()),
  choices: v.nullish(
    v.array(
      v.object({
        message: v.nullish(
          v.object({ content: v.nullish(v.union([v.string(), v.array(partSchema)])), refusal: v.nullish(v.string()) }),
        ),
        finish_reason: v.nullish(v.string()),
        error: v.optional(v.unknown()),
      }),
    ),
  ),
});

/** Each server has its own words for an answer that it gave up on, such as `abort` or `insufficient_system_resource`. */
const BROKE_OFF = /error|abort|cancel|fail|interrupt|overload|resource|time_?out|unavailable/i;
const RAN_OUT = /length|max_tokens|context_window/i;

function parseOrUndefined(body: string): unknown {
  try {
    return JSON.parse(body);
  } catch {
    return undefined;
  }
}

function readTokens(json: unknown): Tokens {
  const { success, output } = v.safeParse(usageSchema, json);
  if (!success) return { promptTokens: 0, completionTokens: 0, reasoningTokens: 0 };
  const { prompt_tokens, completion_tokens, completion_tokens_details: details } = output.usage;
  return {
    promptTokens: prompt_tokens,
    completionTokens: completion_tokens,
    reasoningTokens: details.reasoning_tokens,
  };
}

function readChoice(json: unknown, body: string): Completion | { fault: string } {
  const { success, output } = v.safeParse(completionSchema, json);
  if (!success) return { fault: `the answer is no chat completion: ${body}` };
  const choice = output.choices?.at(0);
  // Gateways send status 200 before the model has answered, and can then report a failure only in the body.
  const error = output.error ?? choice?.error;
  if (error) return { fault: `the answer holds an error: ${JSON.stringify(error)}` };
  if (!choice) return { fault: `the answer has no choices: ${body}` };
  const { message, finish_reason: reason } = choice;
  if (BROKE_OFF.test(reason ?? "")) return { fault: `the answer has the finish_reason ${JSON.stringify(reason)}` };
  if (!message && !reason) return { fault: `the answer has no message: ${body}` };
  const content = message?.content ?? "";
  const parts = typeof content === "string" ? [{ type: "text", text: content }] : content;
  const text = parts.map((part) => (part.type === "text" && typeof part.text === "string" ? part.text : "")).join("");
  if (reason === "content_filter") return { text, flaw: "filtered" };
  if (message?.refusal || reason === "refusal" || parts.some(({ type }) => type === "refusal"))
    return { text: text || (message?.refusal ?? ""), flaw: "refused" };
  return RAN_OUT.test(reason ?? "") ? { text, flaw: "cut off" } : { text };
}

/** The body of an answer with status 200. A fault is the endpoint's, and not the model's. */
export function readCompletion(body: string): (Completion | { fault: string }) & { tokens: Tokens } {
  const json = parseOrUndefined(body);
  return { ...readChoice(json, body), tokens: readTokens(json) };
}

/** In milliseconds. `retry-after` holds seconds or a date. */
export function readRetryAfter(headers: Headers): number | undefined {
  const exact = Number.parseFloat(headers.get("retry-after-ms") ?? "");
  if (exact >= 0) return exact;
  const header = headers.get("retry-after");
  if (!header) return undefined;
  const wait = /^[\d.]+$/.test(header) ? 1000 * Number(header) : Date.parse(header) - Date.now();
  return Number.isNaN(wait) ? undefined : wait;
}

/** Whether asking again can't help. A used-up quota has the status of a rate limit, but does not pass. */
export function isFinalRefusal(status: number, body: string): boolean {
  return status === 429 ? body.includes("insufficient_quota") : status < 500 && status !== 408;
}
