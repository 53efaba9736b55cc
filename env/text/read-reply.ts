import { InputError, quote } from "../../core/errors.js";
import type { GameState } from "../../core/game-state.js";
import { describeMiss, findMove, type MovePattern, readMovePattern } from "../../encoders/san.js";
import type { LoggedGame } from "../game/logged-game.js";
import { findMarkedMoves, withoutReasoning } from "./marked-moves.js";

export const PICKS = ["first", "last"] as const;
export type MovePick = (typeof PICKS)[number];

const MAX_REPLY_BYTES = 1_000_000;

export interface ReadingOptions {
  pick: MovePick;
  strict: boolean;
}

/** The legal action that a reply names, or why there is none. */
export type Reading = { action: number } | { problem: string };

export function checkReply(reply: unknown): void {
  if (typeof reply !== "string") throw new InputError(`A reply must be a string, got ${quote(reply)}`);
}

/** A reading as a step's `info` has it. Its move must not have been played yet. */
export function describeReading(
  { state, codec }: LoggedGame,
  reading: Reading,
): { move: string } | { problem: string } {
  return "action" in reading ? { move: codec.format(state.position, reading.action) } : reading;
}

export function isTooLong(reply: string): boolean {
  return reply.length > MAX_REPLY_BYTES || new TextEncoder().encode(reply).length > MAX_REPLY_BYTES;
}

interface Candidate {
  text: string;
  pattern: MovePattern;
  /** A lone square may only be a place that the reply talks about. */
  isSquare: boolean;
}

function toCandidates(texts: string[]): Candidate[] {
  return texts.flatMap((text) => {
    const pattern = readMovePattern(text);
    return pattern ? [{ text, pattern, isSquare: /^[a-h][1-8]$/i.test(text) }] : [];
  });
}

function pickMove(state: GameState, candidates: Candidate[], pick: MovePick): Candidate | undefined {
  const mentioned = new Set<number>();
  for (const { pattern, isSquare } of candidates) {
    if (!isSquare) mentioned.add(pattern.to);
    if (pattern.fromFile >= 0 && pattern.fromRank >= 0) mentioned.add(8 * pattern.fromRank + pattern.fromFile);
  }
  return (pick === "first" ? candidates : candidates.reverse()).find(
    ({ pattern, isSquare }) => !isSquare || (!mentioned.has(pattern.to) && findMove(state, pattern) >= 0),
  );
}

/** A problem never shows the position, which a blind game must keep hidden. */
export function actionInReply({ state, codec }: LoggedGame, reply: string, { pick, strict }: ReadingOptions): Reading {
  if (isTooLong(reply)) return { problem: "the reply is over 1 MB long" };
  const { answer, isUnfinished } = withoutReasoning(reply);
  const { marked, bare } = findMarkedMoves(answer, strict);
  const candidates = toCandidates(marked);
  const chosen = pickMove(state, candidates, pick) ?? toCandidates(bare === undefined ? [] : [bare]).at(0);
  if (!chosen) {
    if (candidates.length > 0)
      return { problem: `${candidates[0].text} is an illegal move for a pawn, and the reply holds no move besides` };
    const where = isUnfinished ? " outside its unfinished reasoning" : "";
    return { problem: `the reply holds no move ${strict ? "of the form [e2e4]" : "in square brackets"}${where}` };
  }
  const move = findMove(state, chosen.pattern);
  return move < 0
    ? { problem: `${chosen.text} ${describeMiss(move)}` }
    : { action: codec.encode(move, state.position.turn) };
}
