// A game is stored as its start and its steps, so reading one checks it against the rules.
import { InputError, quote, within } from "../../core/errors.js";
import { formatFen, formatShortFen, parseFen } from "../../core/fen.js";
import type { Setup } from "../../core/setup.js";
import type { Variant } from "../../core/types.js";
import { isLegalAction } from "./action-rules.js";
import type { LoggedGame } from "./logged-game.js";

/** A `Setup` as JSON. */
export interface StoredSetup {
  fen: string;
  history: string[];
  legalMoves?: string[];
}

export function formatSetup({ position, earlier = [], legalMoves }: Setup, variant: Variant): StoredSetup {
  const stored = { fen: formatFen(position, variant), history: earlier.map(formatShortFen) };
  return legalMoves ? { ...stored, legalMoves: [...legalMoves] } : stored;
}

export function parseSetup({ fen, history, legalMoves }: StoredSetup, variant: Variant): Setup {
  return { position: parseFen(fen, variant), earlier: history.map((past) => parseFen(past, variant)), legalMoves };
}

/** Checks each stored step against the rules before `advance` plays it, and then that they end in `fen`. */
export function replaySteps(
  play: LoggedGame,
  steps: readonly string[],
  fen: string,
  advance: (action: number) => void,
): void {
  const { state, codec, config } = play;
  steps.forEach((step, index) => {
    const action = within(`steps[${index}]`, () => codec.parse(state.position, step));
    if (!isLegalAction(state, codec, action)) {
      throw new InputError(
        `steps[${index}]: ${quote(step)} is illegal in ${formatFen(state.position, config.variant)}`,
      );
    }
    advance(action);
  });
  const reached = formatFen(state.position, config.variant);
  if (reached !== fen) throw new InputError(`the steps lead to ${reached}, which is not the stored position`);
}
