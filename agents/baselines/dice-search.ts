// Expectimax over whole turns, in three sieves that each look harder at fewer of them.
import { attacked, pieceAttacks } from "../../core/attacks.js";
import { countSquares } from "../../core/bits.js";
import { ROLL_COUNT, ROLL_WEIGHTS, THROW_COUNT } from "../../core/dice.js";
import type { GameState } from "../../core/game-state.js";
import { countWinningThrows } from "../../core/king-capture.js";
import { materialLead } from "../../core/material.js";
import type { Position } from "../../core/position.js";
import type { Random } from "../../core/random.js";
import { afterMoves, asOpponent, forEachTurn } from "../../core/turns.js";
import { KING, PAWN, QUEEN } from "../../core/types.js";
import type { Budget } from "./budget.js";
import { findBestReplies, TAKES_KING } from "./gains-by-roll.js";

/** The lead, in pawns, at which a position is worth tanh(1). */
const LEAD_SCALE = 16;
/** How much of a threat to their king is expected to survive their turn. */
const THREAT_WEIGHT = 0.3;
/** The first sieve's guesses at the chance of losing a king: for a kind of piece that attacks it, and an open square. */
const CHECK_RISK = 0.4;
const OPEN_SQUARE_RISK = 0.012;
/** What one exact king-capture search is charged to the budget. */
const KING_SEARCH_NODES = 60;
/** The shares of the budget by which the first two sieves must be done. */
const LISTING_SHARE = 0.4;
const KING_SEARCH_SHARE = 0.7;

interface Candidate {
  moves: readonly number[];
  value: number;
  threat: number;
}

/** From -1 to 1, for a player who loses the king with chance `risk`, and otherwise has this threat and lead. */
function worth(risk: number, threat: number, lead: number): number {
  const win = THREAT_WEIGHT * threat;
  return -risk + (1 - risk) * (win + (1 - win) * Math.tanh(lead / LEAD_SCALE));
}

function guessRisk(position: Position, color: number): number {
  const king = position.kingSquare(color);
  let safety = 1;
  for (let role = PAWN; role <= KING; role++) {
    pieceAttacks((color << 3) | role, king, position.occupiedLo(), position.occupiedHi());
    if ((attacked[0] & position.lo(color ^ 1, role)) | (attacked[1] & position.hi(color ^ 1, role)))
      safety *= 1 - CHECK_RISK;
    if (role === QUEEN) safety *= 1 - OPEN_SQUARE_RISK * countSquares(attacked[0], attacked[1]);
  }
  return 1 - safety;
}

const gains = new Int8Array(ROLL_COUNT);

/** The chance node: the mean, over their 56 rolls, of their best reply. */
function expectedWorth(position: Position, threat: number, budget: Budget): number {
  const lead = materialLead(position, position.turn);
  budget.spend(asOpponent(position, () => findBestReplies(position, gains)));
  const sum = gains.reduce(
    (total, gain, roll) => total + ROLL_WEIGHTS[roll] * (gain === TAKES_KING ? -1 : worth(0, threat, lead - gain)),
    0,
  );
  return sum / THROW_COUNT;
}

/** Judges the best candidates again until `share` of the budget is gone, and returns those that it reached. */
function sieve(
  position: Position,
  candidates: Candidate[],
  budget: Budget,
  share: number,
  judge: (candidate: Candidate) => number,
): Candidate[] {
  candidates.sort((a, b) => b.value - a.value);
  let judged = 0;
  do {
    const candidate = candidates[judged++];
    candidate.value = afterMoves(position, candidate.moves, () => judge(candidate));
  } while (judged < candidates.length && budget.spend(0, share));
  return candidates.slice(0, judged);
}

export function searchDiceTurn(state: GameState, budget: Budget, random: Random): readonly number[] {
  const { position } = state;
  const us = position.turn;
  let candidates: Candidate[] = [];
  forEachTurn(state, (moves) => {
    const guess = worth(guessRisk(position, us), guessRisk(position, us ^ 1), materialLead(position, us));
    candidates.push({ moves, value: guess + 1e-3 * random.fraction(), threat: 0 });
    return budget.spend(3, LISTING_SHARE);
  });
  candidates = sieve(position, candidates, budget, KING_SEARCH_SHARE, (candidate) => {
    const risk = asOpponent(position, countWinningThrows) / THROW_COUNT;
    candidate.threat = countWinningThrows(position) / THROW_COUNT;
    budget.spend(2 * KING_SEARCH_NODES);
    return worth(risk, candidate.threat, materialLead(position, us));
  });
  candidates = sieve(position, candidates, budget, 1, ({ threat }) => expectedWorth(position, threat, budget));
  return candidates.reduce((best, candidate) => (candidate.value > best.value ? candidate : best)).moves;
}
