import * as v from "valibot";
import { InputError, within } from "../../core/errors.js";
import { parseJson } from "../../core/json.js";
import { check, matching, withMethods } from "../../core/schema.js";
import { checkAction } from "../../encoders/actions.js";
import type { Game } from "./game.js";

export const DECLARATIONS = ["resign", "offer_draw", "accept_draw", "claim_draw"] as const;

/** An action number, or something said instead of a move. */
export type Decision = number | (typeof DECLARATIONS)[number];

export type AgentReply =
  { from: string; to: string; promotion: string | null } | { action: (typeof DECLARATIONS)[number] };

const square = matching(/^[a-h][1-8]$/i, "a square from a1 to h8");
const moveSchema = v.object({
  from: square,
  to: square,
  promotion: v.nullish(matching(/^[qrbn]$/i, "Q, R, B, N or null")),
});
const declarationSchema = v.object({ action: v.picklist(DECLARATIONS) });

/** Reads a JSON reply, or its text, in the position of a `ChessEnv` or `Game`. It does not judge legality. */
export function replyToAction(reply: unknown, source: Pick<Game, "stringToAction">): Decision {
  check(withMethods<Game>("a ChessEnv or a Game", "stringToAction"), source, "source");
  const json = typeof reply === "string" ? parseJson(reply, "reply") : reply;
  if (typeof json === "object" && json !== null && "action" in json && !("from" in json)) {
    return check(declarationSchema, json, "reply").action;
  }
  const { from, to, promotion } = check(moveSchema, json, "reply");
  return within("Bad reply", () => source.stringToAction(from + to + (promotion ?? "")));
}

/** Writes an action, or an answer such as `"resign"`, as a JSON reply, in the position of a `ChessEnv` or `Game`. */
export function actionToReply(decision: Decision, source: Pick<Game, "actionToString">): AgentReply {
  if (typeof decision === "string") return check(declarationSchema, { action: decision }, "reply");
  check(withMethods<Game>("a ChessEnv or a Game", "actionToString"), source, "source");
  const text = source.actionToString(decision);
  if (!/\d/.test(text)) throw new InputError(`Only a move has a JSON reply, and "${text}" is none`);
  return { from: text.slice(0, 2), to: text.slice(2, 4), promotion: text.slice(4).toUpperCase() || null };
}

/** Environments take an agent's answer as it comes, but only matches know of resigning and draw offers. */
export function checkStep(decision: unknown): asserts decision is number {
  if (typeof decision === "string" && DECLARATIONS.some((known) => known === decision))
    throw new InputError(`step() takes an action number, and "${decision}" can be said only in a match`);
  checkAction(decision);
}
