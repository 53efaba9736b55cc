import type { Variant } from "../../core/types.js";
import type { Game } from "../../env/index.js";
import type { GameLog } from "../../formats/played-game.js";
import type { Arrow } from "../board/arrows.js";
import { SEARCH_SIMULATIONS } from "../game/duel.js";
import { isMoveDue } from "../game/steps.js";
import { percent } from "../parts/numbers.js";
import type { Network } from "../site.js";
import type { JudgedMove, Judgement, Question } from "../thinking/questions.js";

/** How a person has chosen to look inside. */
export interface Lens {
  isOn: boolean;
  /** Default: the first network for the variant. */
  judge?: Network | "material";
  simulations: number;
  /** `turns` draws a reviewed turn beside the best, and elsewhere is `after`. */
  arrows: "turns" | "before" | "after" | "none";
}

export interface LensProps {
  networks: readonly Network[];
  lens: Lens;
  onLens: (lens: Lens) => void;
}

export const DEFAULT_LENS: Lens = { isOn: true, simulations: SEARCH_SIMULATIONS, arrows: "turns" };
export const TOP_MOVES = 5;
const LEAST_FOR_ARROW = 0.02;

export function networkOf({ judge }: Lens, networks: readonly Network[], variant: Variant): Network | undefined {
  return judge === "material" ? undefined : [judge, ...networks].find((network) => network?.variant === variant);
}

/** Nothing, unless a move is due in `game`, which is the log after `step` steps. */
export function askJudgement(
  lens: Lens,
  networks: readonly Network[],
  { log, step, game }: { log: GameLog; step: number; game: Game },
): Question<"judge"> | undefined {
  const network = networkOf(lens, networks, log.variant)?.url;
  return isMoveDue(game) ? { kind: "judge", log, step, network, simulations: lens.simulations } : undefined;
}

export function topMoves({ moves }: Judgement, by: "before" | "after"): JudgedMove[] {
  return moves.toSorted((a, b) => b[by] - a[by]).slice(0, TOP_MOVES);
}

export function arrowsOf({ isOn, arrows }: Lens, judgement?: Judgement): Arrow[] {
  const kind = arrows === "turns" ? "after" : arrows;
  if (!isOn || kind === "none" || !judgement) return [];
  return topMoves(judgement, kind)
    .filter((move, rank) => rank === 0 || move[kind] >= LEAST_FOR_ARROW)
    .map((move) => ({ move: move.move, kind, weight: move[kind], label: percent(move[kind]) }));
}
