import * as v from "valibot";
import type { GameState } from "../../core/game-state.js";
import { materialLead } from "../../core/material.js";
import type { Random, Seed } from "../../core/random.js";
import { check, seedSchema } from "../../core/schema.js";
import { forEachTurn } from "../../core/turns.js";
import { CHECKMATE } from "../../core/types.js";
import { seededAgent, type SeededAgent } from "../agent.js";
import { followPlans } from "./whole-turns.js";

export const seedKey = { seed: v.optional(seedSchema, 0) };
const optionsSchema = v.strictObject(seedKey);

/** Any legal move, evenly. */
export function randomAgent(options: { seed?: Seed } = {}): SeededAgent {
  const { seed } = check(optionsSchema, options, "options for random");
  return seededAgent("random", seed, (random) => (game) => random.pick(game.legalActions()));
}

/** Keeps the best of the moves offered, and among equals each with the same chance. */
class Best {
  moves: readonly number[] = [];
  private score = -Infinity;
  private ties = 0;

  constructor(private readonly random: Random) {}

  offer(moves: readonly number[], score: number): void {
    if (score < this.score) return;
    this.ties = score > this.score ? 1 : this.ties + 1;
    this.score = score;
    if (this.random.below(this.ties) === 0) this.moves = moves;
  }
}

function greedyTurn(state: GameState, random: Random): readonly number[] {
  const { position } = state;
  const us = position.turn;
  const best = new Best(random);
  if (state.isDice) {
    forEachTurn(state, (moves) => {
      best.offer(moves, materialLead(position, us));
      return true;
    });
    return best.moves;
  }
  const { moves, count } = state.legalMoves();
  const stack: number[] = [];
  for (const move of moves.slice(0, count)) {
    state.save(stack, 0);
    const undo = state.play(move);
    best.offer([move], state.end === CHECKMATE ? Infinity : materialLead(position, us));
    state.restore(stack, 0, move, undo);
  }
  return best.moves;
}

/** The whole turn that leaves the most material, or that takes the king or mates. */
export function greedyAgent(options: { seed?: Seed } = {}): SeededAgent {
  const { seed } = check(optionsSchema, options, "options for greedy");
  return seededAgent("greedy", seed, (random) => followPlans((state) => greedyTurn(state, random)));
}
