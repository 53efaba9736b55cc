import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { formatFen, START_FEN } from "../../core/fen.js";
import { check, numberBetween, wholeNumber } from "../../core/schema.js";
import { timeoutSchema } from "../../platform/child-process.js";
import type { Agent } from "../../env/game/agent.js";
import { gameSchema } from "../../env/game/game.js";
import type { LoggedGame } from "../../env/game/logged-game.js";
import { Narrator } from "../../env/text/narrator.js";
import { fromGame, introduction, type PromptOptions, secondChance, situation } from "../../env/text/prompts.js";
import { isTooLong, readReply } from "../../env/text/read-reply.js";
import { promptKeys } from "../../env/text/text-env.js";
import { ChatClient, type ChatMessage } from "./chat-client.js";

/** How often an empty or cut-off reply is asked for again, apart from `retries`. */
const REPEATS_FOR_BROKEN_REPLIES = 2;

const optionsSchema = v.strictObject({
  ...promptKeys,
  temperature: v.optional(numberBetween(0, 2)),
  maxTokens: v.optional(wholeNumber(1)),
  attempts: v.optional(wholeNumber(1), 6),
  backoff: v.optional(wholeNumber(0), 500),
  timeout: v.optional(timeoutSchema, 120_000),
});

/** The text game as the mover would have read it, without the earlier boards and replies. */
function promptFor(play: LoggedGame, options: PromptOptions): string {
  const start = formatFen(play.setup.position, "standard");
  return [
    introduction(play.state.position.turn, play.config, options),
    ...(start === START_FEN ? [] : [fromGame(`The game began from the FEN ${start}.`)]),
    ...new Narrator(play).catchUp(play).map(fromGame),
    situation(play.state, options),
  ].join("\n");
}

/** A language model behind a chat-completions endpoint, playing the text game. */
export function llmAgent(model: string, options: object): Agent {
  const given = check(optionsSchema, options, "options for llm");
  if (model === "") throw new InputError("Name the model, as in llm:MODEL");
  const { isOpen = true, showValid = true, pick = "first", retries = 2, temperature, maxTokens } = given;
  const sampling = { temperature, max_tokens: maxTokens };
  const client = new ChatClient(given);
  return {
    name: `llm:${model}`,
    // Each game is finished and recorded before the next is paid for.
    reset: () => undefined,
    async act(game) {
      const { play } = check(gameSchema, game, "game");
      const messages: ChatMessage[] = [
        { role: "user", content: promptFor(play, { isOpen, showValid, pick, retries }) },
      ];
      for (let invalid = 0, broken = 0; ;) {
        const { text, isCutOff } = await client.complete({ model, messages, ...sampling });
        const reading = readReply(play, text, pick);
        // What was cut off can't have changed the first move, but may have held the last.
        if ("action" in reading && !(isCutOff && pick === "last")) return reading.action;
        const isEmpty = text.trim() === "";
        let problem = "problem" in reading ? reading.problem : "";
        if (isCutOff || isEmpty)
          problem = isCutOff ? "the reply was cut off; answer more briefly" : "the reply was empty";
        if (isCutOff || isEmpty ? broken++ === REPEATS_FOR_BROKEN_REPLIES : invalid++ === retries)
          throw new Error(`Invalid reply: ${problem}`);
        messages.push({ role: "assistant", content: isEmpty || isTooLong(text) ? "(no reply)" : text });
        messages.push({ role: "user", content: secondChance(problem) });
      }
    },
    close: () => client.close(),
  };
}
