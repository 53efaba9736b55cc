import { useMemo, useState } from "preact/hooks";
import { messageOf } from "../../core/errors.js";
import type { Game } from "../../env/index.js";
import type { Handling } from "../board/handling.js";
import { colorOf, piecesOf } from "../game/squares.js";
import { readTypedMoves } from "../game/typed-moves.js";
import { unhinderedMoves, whyIllegal } from "../game/why-illegal.js";

/** It holds for one position. */
interface Pending {
  game?: Game;
  selected?: string;
  /** A pawn's move that waits for its piece. */
  promotion?: string;
  message?: string;
}

export interface MoveInput extends Omit<Pending, "game"> {
  handling: Handling;
  /** For moves in UCI or SAN. It returns whether they were played. */
  attempt: (text: string) => boolean;
}

/** Makes moves of presses and typed text. With a `refusal`, it only says that. */
export function useMoveInput(
  game: Game,
  enPassant: string,
  refusal: string | undefined,
  play: (moves: string[]) => void,
): MoveInput {
  const [last, setLast] = useState<Pending>({});
  const { selected, promotion, message } = last.game === game ? last : ({} as Pending);
  const set = (next: Pending): void => setLast({ ...next, game });
  const legal = useMemo(
    () => (refusal ? [] : game.legalActions().map((action) => game.actionToString(action))),
    [game, refusal],
  );
  const targetsOf = (moves: string[]): string[] =>
    moves.filter((move) => selected && move.startsWith(selected)).map((move) => move.slice(2, 4));
  const possible = selected ? unhinderedMoves(game, selected) : [];
  const targets = new Set(targetsOf(legal));
  const movable = new Set(legal.map((move) => move.slice(0, 2)));

  const attempt = (text: string): boolean => {
    try {
      if (refusal) set({ message: refusal });
      else play(readTypedMoves(game, text, enPassant));
      return !refusal;
    } catch (error) {
      set({ message: messageOf(error) });
      return false;
    }
  };

  const press = (square: string): void => {
    const letter = piecesOf(game.fen()).get(square);
    const move = `${selected ?? ""}${square}`;
    if (refusal) set({ message: refusal });
    else if (square === selected) set({});
    else if (letter && colorOf(letter) === game.player())
      set({ selected: square, message: movable.has(square) ? undefined : whyStuck(game, square, enPassant) });
    else if (!selected) set({});
    else if (legal.includes(move)) play([move]);
    else if (targets.has(square)) set({ selected, promotion: move });
    else set({ message: whyIllegal(game, possible.find((one) => one.startsWith(move)) ?? move, enPassant) });
  };

  const barred = new Set(targetsOf(possible).filter((square) => !targets.has(square)));
  const select = (square?: string): void => set({ selected: square });
  return { selected, promotion, message, attempt, handling: { movable, selected, targets, barred, select, press } };
}

function whyStuck(game: Game, square: string, enPassant: string): string {
  const move = unhinderedMoves(game, square).at(0);
  return move ? whyIllegal(game, move, enPassant) : "That piece has nowhere to go.";
}
