import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { check, numberBetween, wholeNumber } from "../../core/schema.js";
import { gameSchema } from "../../env/game/game.js";
import type { LoggedGame } from "../../env/game/logged-game.js";
import { Narrator } from "../../env/text/narrator.js";
import { promptKeys } from "../../env/text/options.js";
import { fromGame, introduction, type PromptOptions, secondChance, situation } from "../../env/text/prompts.js";
import { isTooLong, actionInReply } from "../../env/text/read-reply.js";
import { timeoutSchema } from "../../platform/child-process.js";
import { addUsage, type GameReport, noUsage, REPORT, type ReportingAgent } from "../game-report.js";
import type { Completion } from "./chat-answer.js";
import { ChatClient, type ChatMessage } from "./chat-client.js";
import { splitRequestFields } from "./request-fields.js";

/** How often an empty, cut-off, refused or filtered reply is asked for again, apart from `retries`. */
const REPEATS_FOR_BROKEN_REPLIES = 2;
/** For one side of one game, so that its record stays within a line's limit. */
const MAX_KEPT_CHARACTERS = 5_000_000;

const FLAWS = {
  "cut off": "the reply was cut off; answer more briefly",
  refused: "the model refused to answer",
  filtered: "the endpoint's content filter blocked the reply (content_filter)",
};

const optionsSchema = v.strictObject({
  ...promptKeys,
  temperature: v.optional(numberBetween(0, 2)),
  maxTokens: v.optional(wholeNumber(1)),
  keepReplies: v.optional(v.boolean(), false),
  attempts: v.optional(wholeNumber(1), 6),
  backoff: v.optional(wholeNumber(0), 500),
  timeout: v.optional(timeoutSchema, 120_000),
});

/** The text game as the mover would have read it, without the earlier boards and replies. */
function promptFor(play: LoggedGame, options: PromptOptions): string {
  return [
    introduction(play.state.position.turn, play.config, play.setup.position, options),
    ...new Narrator(play).catchUp(play).map(fromGame),
    situation(play.state, options),
  ].join("\n");
}

/** A broken reply is not the model's whole answer, and does not use up one of its `retries`. */
type Verdict = { action: number } | { problem: string; isBroken: boolean };

function judge(play: LoggedGame, { text, flaw }: Completion, options: PromptOptions): Verdict {
  // What was cut off can't have changed the first move, but may have held the last.
  const mayStand = flaw === "cut off" && options.pick === "first";
  if (flaw && !mayStand) return { problem: FLAWS[flaw], isBroken: true };
  const reading = actionInReply(play, text, options);
  if ("action" in reading) return reading;
  if (flaw) return { problem: FLAWS[flaw], isBroken: true };
  return text.trim() === "" ? { problem: "the reply was empty", isBroken: true } : { ...reading, isBroken: false };
}

/** A language model behind a chat-completions endpoint, playing the text game. */
export function llmAgent(model: string, options: object): ReportingAgent {
  const { own, fields } = splitRequestFields(options);
  const given = check(optionsSchema, own, "options for llm");
  if (model === "") throw new InputError("Name the model, as in llm:MODEL");
  const { isOpen = true, showValid = true, pick = "first", strict = false, retries = 2 } = given;
  const prompting = { isOpen, showValid, pick, strict, retries };
  const request = { temperature: given.temperature, max_tokens: given.maxTokens, ...fields, model };
  const blank = (): GameReport[] => [0, 1].map(() => ({ usage: noUsage(), replies: [] }));
  let reports = blank();
  let mover = 0;
  const client = new ChatClient(given, (tokens) => addUsage(reports[mover].usage, tokens));

  const note = (step: number, text: string, problem?: string): void => {
    const { usage, replies } = reports[mover];
    addUsage(usage, { replies: 1, invalidReplies: problem === undefined ? 0 : 1 });
    if (!given.keepReplies) return;
    const room = replies.reduce((left, kept) => left - kept.text.length, MAX_KEPT_CHARACTERS);
    const whole = client.redact(text);
    replies.push({
      step,
      text: whole.slice(0, room),
      ...(whole.length > room && { isShortened: true }),
      ...(problem && { problem }),
    });
  };

  return {
    name: `llm:${model}`,
    // Having a reset also means that each game is finished and recorded before the next is paid for.
    reset: () => void (reports = blank()),
    async act(game) {
      const { play } = check(gameSchema, game, "game");
      const messages: ChatMessage[] = [{ role: "user", content: promptFor(play, prompting) }];
      mover = game.player();
      for (let invalid = 0, broken = 0; ;) {
        const completion = await client.complete({ ...request, messages });
        const { text } = completion;
        const verdict = judge(play, completion, prompting);
        note(play.actions.length, text, "problem" in verdict ? verdict.problem : undefined);
        if ("action" in verdict) return verdict.action;
        if (verdict.isBroken ? broken++ === REPEATS_FOR_BROKEN_REPLIES : invalid++ === retries)
          throw new Error(`Invalid reply: ${verdict.problem}`);
        messages.push({ role: "assistant", content: text.trim() === "" || isTooLong(text) ? "(no reply)" : text });
        messages.push({ role: "user", content: secondChance(verdict.problem) });
      }
    },
    close: () => client.close(),
    [REPORT]: (color) => reports[color],
  };
}
