import { useMemo, useState } from "preact/hooks";
import type { Game } from "../../env/index.js";
import { gameAfter, type GameLog } from "../../formats/played-game.js";
import { isMoveDue } from "../game/steps.js";
import { type MoveInput, useMoveInput } from "../play/use-move-input.js";
import { logUpTo } from "../review/use-review.js";

interface Try {
  /** The game up to the step, and then the person's own moves, if there are any. */
  tried?: GameLog;
  /** What the board shows. */
  game: Game;
  input: MoveInput;
  takeBack: () => void;
}

/** Moves of one's own on the replay board. They last until the next step. The move that was played just goes on. */
export function useTry(log: GameLog, step: number, goOn: () => void): Try {
  const place = useMemo(() => ({}), [log, step]);
  const [last, setLast] = useState<{ place: object; tried?: GameLog }>({ place });
  const tried = last.place === place ? last.tried : undefined;
  const game = useMemo(() => (tried ? gameAfter(tried) : gameAfter(log, step)), [place, tried]);
  const refusal = tried
    ? "Your try is complete."
    : game.result()
      ? "The game is over."
      : "To try a move of your own, go to a roll that allows one.";
  const input = useMoveInput(game, log.enPassant, isMoveDue(game) ? undefined : refusal, (moves) => {
    if (!tried && moves.join() === log.steps[step]) goOn();
    else setLast({ place, tried: logUpTo(tried ?? log, tried ? Infinity : step, moves) });
  });
  return { tried, game, input, takeBack: () => setLast({ place }) };
}
