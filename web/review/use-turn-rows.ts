import { useState } from "preact/hooks";
import { gameAfter, type GameLog } from "../../formats/played-game.js";
import type { Step } from "../game/steps.js";
import type { ReviewedTurn } from "../thinking/questions.js";
import { useReply } from "../thinking/use-reply.js";
import type { TurnRow } from "./turn-table.js";
import { askReview, logUpTo, type Reviewer } from "./use-review.js";

const RANKS = ["Best", "Second", "Third"];

interface ChosenTurn {
  log: GameLog;
  steps: readonly Step[];
  /** The place of its first step. */
  start: number;
  played?: ReviewedTurn;
  /** The game with moves of the person's own in this turn. */
  tried?: GameLog;
}

interface TurnRows {
  rows: TurnRow[];
  drawn?: TurnRow;
  onDraw: (name: string) => void;
  ofTried?: ReviewedTurn;
  error?: string;
}

/** The chosen turn as it was played, the best few for its roll, and the person's own try. */
export function useTurnRows({ log, steps, start, played, tried }: ChosenTurn, reviewer?: Reviewer): TurnRows {
  const rolled = logUpTo(log, start + +(steps.at(start)?.kind === "roll"));
  const game = gameAfter(rolled);
  const asked = game.isChanceNode() || game.result() ? undefined : reviewer;
  const best = useReply(asked && { kind: "turns", log: rolled, depth: asked.depth, network: asked.network.url });
  const ofTried = useReply(asked && tried && askReview(tried, start, asked)).reply?.answer;
  const [picked, setPicked] = useState({ log, start, name: RANKS[0] });
  const rowOf = (kind: TurnRow["kind"], name: string, turn?: ReviewedTurn): TurnRow[] =>
    turn ? [{ kind, name, moves: turn.played, san: turn.playedSan || "pass", worth: turn.worth }] : [];
  const rows = [
    ...rowOf("played", "Played", played),
    ...(best.reply?.answer ?? []).map((turn, rank): TurnRow => ({ ...turn, kind: "hint", name: RANKS[rank] })),
    ...rowOf("tried", "Yours", ofTried),
  ];
  const name = picked.log === log && picked.start === start ? picked.name : RANKS[0];
  return {
    rows,
    drawn: rows.find((row) => row.name === name),
    onDraw: (next) => setPicked({ log, start, name: next }),
    ofTried,
    error: best.reply?.error,
  };
}
