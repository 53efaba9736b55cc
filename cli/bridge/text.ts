import * as v from "valibot";
import { type ActionValues, valuesOfActions } from "../../agents/afterstates/action-values.js";
import { asJudge, checkJudgeName } from "../../agents/afterstates/named-judge.js";
import { loadAgent } from "../../arena/load-agent.js";
import { check } from "../../core/schema.js";
import { type Agent, Game, type GameOptions, type Variant } from "../../env/index.js";
import { readReply, SingleAgentTextEnv, type TextEnvId, textPrompt } from "../../env/text/index.js";
import { presetOf } from "../../env/text/options.js";
import { hasDiceField } from "../../formats/positions/epd.js";
import { questionsAbout, type Session } from "./environments.js";
import { loadOpponent, opponentKey, withOpponent } from "./opponents.js";

// Text games as Python calls them.

const optionsSchema = v.looseObject({
  ...opponentKey,
  id: v.optional(v.string(), "DiceChess-v0"),
  judge: v.optional(v.string("a judge's name")),
});

const judges = new Map<string, { agent: Agent; users: number }>();

/** A judge keeps nothing between moves, so all environments that name it share one, for as long as any is open. */
async function shareJudge(
  name: string,
  variant: Variant,
): Promise<{ judge: (game: Game) => Promise<ActionValues>; release: () => unknown }> {
  const key = `${variant} ${process.cwd()} ${checkJudgeName(name)}`;
  const shared = judges.get(key) ?? { agent: await loadAgent(name, variant), users: 0 };
  const judging = asJudge(shared.agent);
  judges.set(key, shared);
  shared.users++;
  return {
    judge: async (game) => (await valuesOfActions([game], judging))[0],
    release: () => --shared.users === 0 && judges.delete(key) && shared.agent.close?.(),
  };
}

export async function openText(options: object): Promise<Session> {
  const { opponent: name, judge: judgeName, id, ...rest } = check(optionsSchema, options, "options");
  const { variant } = presetOf(id);
  const { judge, release } = judgeName === undefined ? {} : await shareJudge(judgeName, variant);
  try {
    const env = await withOpponent(
      await loadOpponent(name, variant),
      (opponent) => new SingleAgentTextEnv({ ...rest, id: id as TextEnvId, opponent, judge }),
    );
    return {
      ...questionsAbout(() => env.game()),
      reset: (given: object) => env.reset(given),
      step: (text: string) => env.step(text),
      close: () => Promise.all([env.close(), release?.()]),
    };
  } catch (error) {
    await release?.();
    throw error;
  }
}

type PositionOptions = Pick<GameOptions, "variant" | "enPassant"> & { id?: TextEnvId };

/** With neither an id nor a variant, the position tells: only one of Dice Chess has a field for the dice. */
function positionOf(fen: string, { variant, enPassant, ...rest }: PositionOptions): [Game, object] {
  const hasDice = hasDiceField(check(v.string(), fen, "FEN"));
  variant ??= rest.id === undefined ? (hasDice ? "dice" : "standard") : presetOf(rest.id).variant;
  return [Game.fromFen(fen, { variant, enPassant }), rest];
}

export function promptFor(fen: string, options: PositionOptions): string {
  return textPrompt(...positionOf(fen, options));
}

export function readReplyTo(fen: string, text: string, options: PositionOptions): object {
  const [game, rest] = positionOf(fen, options);
  const reading = readReply(game, text, rest);
  return "action" in reading ? { ...reading, move: game.actionToString(reading.action) } : reading;
}
