import { InputError } from "../../core/errors.js";
import { isLegalAction } from "../game/action-rules.js";
import type { LoggedGame } from "../game/logged-game.js";

export const PICKS = ["first", "last"] as const;
export type MovePick = (typeof PICKS)[number];

const MAX_REPLY_BYTES = 1_000_000;

// Each run of white space is followed by something that is not, and no match spans a second "[" except after
// "[Move]", so a failed attempt costs only its own length, and reading stays linear.
const MOVE = String.raw`[pnbrqk]?([a-h][1-8])\s*(?:[-x]\s*)?([a-h][1-8])(?:=?([pnbrqk]))?[+#]?`;
const MARKED_MOVE = new RegExp(String.raw`\[\s*${MOVE}\s*\]|\[move\]:?\s*${MOVE}(?![a-z0-9])`, "gi");
const BARE_MOVE = new RegExp(`^${MOVE}$`, "i");

export function isTooLong(reply: string): boolean {
  return reply.length > MAX_REPLY_BYTES || new TextEncoder().encode(reply).length > MAX_REPLY_BYTES;
}

function findMove(reply: string, pick: MovePick): string | undefined {
  let found = BARE_MOVE.exec(reply.trim());
  for (const match of reply.matchAll(MARKED_MOVE)) {
    found = match;
    if (pick === "first") break;
  }
  return found?.slice(1).join("").toLowerCase();
}

/** The legal action that a reply names, or why there is none. The reason never shows the position. */
export function readReply(play: LoggedGame, reply: string, pick: MovePick): { action: number } | { problem: string } {
  if (isTooLong(reply)) return { problem: "the reply is over 1 MB long" };
  const move = findMove(reply, pick);
  if (move === undefined) return { problem: "the reply holds no move in square brackets" };
  const { state, codec } = play;
  const isLegal = (text: string): boolean => {
    try {
      return isLegalAction(state, codec, codec.parse(state.position, text));
    } catch (error) {
      if (error instanceof InputError) return false;
      throw error;
    }
  };
  if (isLegal(move)) return { action: codec.parse(state.position, move) };
  return {
    problem: isLegal(`${move}q`) ? `${move} is illegal without a promotion piece` : `${move} is an illegal move`,
  };
}
