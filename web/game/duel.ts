// A person's game on the page.
import { drawRoll } from "../../core/dice.js";
import { Random } from "../../core/random.js";
import { OUTCOME_ACTIONS } from "../../encoders/actions.js";
import type { Game } from "../../env/index.js";
import type { GameLog } from "../../formats/played-game.js";
import { EXPERT, type Network } from "../site.js";
import { describeSteps, isMoveDue, type Step } from "./steps.js";

export const SEARCH_SIMULATIONS = 256;

/** With neither a baseline nor a network, the person moves for both sides. */
export interface Opponent {
  name: string;
  baseline?: string;
  network?: Network;
  simulations?: number;
  /** For alpha-beta search in standard chess. */
  nodes?: number;
}

export interface Duel {
  log: GameLog;
  opponent: Opponent;
  /** The person's: 0 for White. */
  color: number;
  seed: number;
  /** How many of the steps are kept elsewhere too: in the game that it went on from, or in a saved file. */
  saved: number;
}

export const NOBODY: Opponent = { name: "nobody: you move for both" };
const BASELINES = ["random", "greedy", "mcts", "expectimax"];

/** From a beginner's strength to about a second for each move. */
const EXPERT_NODES = [30, 300, 3000, 30_000, 300_000];

function waysToPlay(network: Network): Opponent[] {
  const { name, variant } = network;
  if (name === EXPERT && variant === "standard")
    return EXPERT_NODES.map((nodes) => ({ name: `${name}:nodes=${nodes}`, network, nodes }));
  return [
    { name, network, simulations: 0, nodes: EXPERT_NODES[0] },
    { name: `${name}, with search`, network, simulations: SEARCH_SIMULATIONS },
  ];
}

export function opponentsWith(networks: readonly Network[]): Opponent[] {
  return [...networks.flatMap(waysToPlay), ...BASELINES.map((name) => ({ name, baseline: name })), NOBODY];
}

export function isPersons({ opponent, color }: Duel, mover: number): boolean {
  return mover === color || !(opponent.baseline ?? opponent.network);
}

/** The roll or the pass, if one is due. A roll depends on the seed and its place alone, so undoing does not change it. */
export function diceStepOf({ log, seed }: Duel, game: Game): string | undefined {
  if (game.result() || isMoveDue(game)) return undefined;
  if (!game.isChanceNode()) return "pass";
  const rolls = log.steps.filter((step) => /^[A-Z]{3}$/.test(step)).length;
  return game.actionToString(OUTCOME_ACTIONS[drawRoll(new Random(seed, `roll ${rolls}`))]);
}

/** The place of the person's last move, or -1. */
export function lastOwnMove(duel: Duel, steps: readonly Step[]): number {
  return steps.findLastIndex(({ kind, mover }) => kind === "move" && isPersons(duel, mover));
}

export function withSteps(duel: Duel, steps: string[]): Duel {
  return { ...duel, log: { ...duel.log, steps }, saved: Math.min(duel.saved, steps.length) };
}

export function hasUnsavedMoves(duel: Duel): boolean {
  return lastOwnMove(duel, describeSteps(duel.log)) >= duel.saved;
}

/** White's name and Black's. */
export function playersOf(duel: Duel): string[] {
  return [0, 1].map((side) => (isPersons(duel, side) ? "You" : duel.opponent.name));
}
