// What a person types: a move in UCI or SAN, or several moves of one turn as a hint shows them.
import { InputError, messageOf } from "../../core/errors.js";
import { type MovePattern, readMovePattern } from "../../encoders/san.js";
import type { Game } from "../../env/index.js";
import { colorOf, piecesOf, roleName, roleOf } from "./squares.js";
import { isMoveDue } from "./steps.js";
import { unhinderedMoves, whyIllegal } from "./why-illegal.js";

function squareAt(index: number): string {
  return "abcdefgh"[index & 7] + String(1 + (index >> 3));
}

/** Why no legal move fits, as a sentence; or nothing, if several do. */
function whyNoneFits(game: Game, pattern: MovePattern, enPassant: string): string | undefined {
  const { role, fromFile, fromRank, castling, promotion } = pattern;
  const home = 56 * game.player() + 4;
  const to = squareAt(castling === 0 ? pattern.to : home + castling);
  const suffix = promotion < 0 ? "" : "pnbrqk"[promotion];
  if (role < 0) return whyIllegal(game, squareAt(8 * fromRank + fromFile) + to + suffix, enPassant);
  const name = roleName("PNBRQK"[role]);
  const pieces = piecesOf(game.fen());
  const origins = Array.from({ length: 64 }, (_, index) => index).filter((index) => {
    const letter = pieces.get(squareAt(index));
    const isThere = (fromFile < 0 || (index & 7) === fromFile) && (fromRank < 0 || index >> 3 === fromRank);
    return letter && colorOf(letter) === game.player() && roleOf(letter) === role && isThere;
  });
  if (castling !== 0 && !origins.includes(home)) return "Your king has moved, so it can't castle.";
  if (origins.length === 0) return `You have no ${name}${fromFile < 0 && fromRank < 0 ? "" : " there"} to go to ${to}.`;
  const moves = origins.map((index) => squareAt(index) + to + suffix);
  const legal = game.legalActions().map((action) => game.actionToString(action));
  if (moves.some((move) => legal.includes(move))) return undefined;
  const reaching = moves.find((move) => unhinderedMoves(game, move.slice(0, 2)).some((one) => one.slice(2, 4) === to));
  if (reaching === undefined && moves.length > 1) return `No ${name} of yours can go to ${to}.`;
  return whyIllegal(game, reaching ?? moves[0], enPassant);
}

function readMove(game: Game, text: string, enPassant: string): number {
  if (/^pass$/i.test(text)) throw new InputError("You can't pass while you have a legal move.");
  if (/^(roll|[pnbrqk]{3})$/i.test(text)) throw new InputError("The page rolls any dice for you. Type a move.");
  const legal = game.legalActions();
  // The SAN that we show comes first, since B1c3 is also a move in UCI.
  let action = legal.find((one) => game.actionToSan(one) === text);
  let refusal = "";
  try {
    action ??= game.stringToAction(text);
  } catch (error) {
    refusal = `${messageOf(error)}.`;
  }
  if (action !== undefined && legal.includes(action)) return action;
  const pattern = readMovePattern(text);
  throw new InputError((pattern && whyNoneFits(game, pattern, enPassant)) ?? refusal);
}

function readTurn(start: Game, words: string[], enPassant: string): string[] {
  const game = start.clone();
  return words.map((word, nth) => {
    if (!isMoveDue(game) || game.player() !== start.player())
      throw new InputError(`Your turn ends with ${words[nth - 1]}, so ${word} can't follow it.`);
    const action = readMove(game, word, enPassant);
    const move = game.actionToString(action);
    game.apply(action);
    return move;
  });
}

/** The moves in UCI, where a move is due. If any is illegal, it throws the reason. */
export function readTypedMoves(game: Game, text: string, enPassant: string): string[] {
  const words = text.split(/[\s,]+/).filter(Boolean);
  if (words.length === 0) throw new InputError("Type a move, such as e4, Nf3 or g1f3.");
  try {
    return readTurn(game, words, enPassant);
  } catch (error) {
    // "e2 e4" may be one move too.
    if (words.length === 1 || !readMovePattern(text)) throw error;
    return readTurn(game, [text.trim()], enPassant);
  }
}
