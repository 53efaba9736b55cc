// A network with a value alone, as the judge of afterstates.
import type { Game } from "../../env/index.js";
import type { Judge } from "../../agents/afterstates/judge.js";
import { evaluateByTurns } from "../../agents/afterstates/turn-agent.js";
import { soleLayerOf } from "../models/engine-layer.js";
import { PairsNetwork } from "../models/pairs/pairs-network.js";
import { SeenPieces } from "../models/pairs/seen-pieces.js";
import { TurnGuesser } from "../models/pairs/turn-guesser.js";
import { type NetworkEvaluator, overGames } from "./evaluator.js";
import { type NumbersHook, withHooks } from "./hooks.js";
import { checkPlayable } from "./inputs.js";
import type { Network } from "./network.js";
import { Positions } from "./positions.js";
import { concat } from "./prediction.js";

/** A roll can have thousands of afterstates, whose planes need not all be kept. */
const MOST_ROWS = 256;

function fromPlanes(network: Network, planes?: NumbersHook): Judge["values"] {
  const positions = new Positions(network.signature.observation);
  return (forEach) => {
    const values: Float32Array[] = [];
    const games: Game[] = [];
    const predict = (): void => {
      values.push(network.predict(withHooks(positions.view(), { planes }, (row) => games[row])).values);
      positions.clear();
    };
    positions.clear();
    forEach((game) => {
      if (positions.length === MOST_ROWS) predict();
      if (planes) games[positions.length] = game.clone();
      positions.addAfterstate(game);
    });
    predict();
    return concat(values);
  };
}

/** A guesser takes memory that is freed only with its network, so each network has one. */
const guessers = new WeakMap<Network, TurnGuesser>();

/** The judge follows whatever has been assigned to the model's weights. */
export function judgeOf(network: Network, planes?: NumbersHook): Judge {
  const { signature, compiled, tape, weights } = network;
  const pairs = soleLayerOf(network.model) && [...compiled.made.values()].find((one) => one instanceof PairsNetwork);
  checkPlayable(signature, planes);
  if (!pairs) return { values: fromPlanes(network, planes) };
  const seen = new SeenPieces();
  const guesser = guessers.get(network) ?? new TurnGuesser(pairs, weights.parameters);
  guessers.set(network, guesser);
  const fromPieces: Judge["values"] = (forEach) => {
    seen.clear();
    forEach((_, position) => seen.add(position));
    weights.update();
    tape.restart();
    const { at, length } = pairs.valuesOf(tape, seen);
    const values = tape.heap.floats.slice(at, at + length);
    if (Number.isNaN(values[0])) throw new Error("The network gave the value NaN; it has diverged");
    return values;
  };
  return {
    guess: (_, position, turns) => {
      weights.update();
      return guesser.guess(position, turns);
    },
    values: planes ? fromPlanes(network, planes) : fromPieces,
  };
}

/** Evaluates games in which a move is due, by the network's policy or else by the afterstates of each move. */
export function evaluatorOf(network: Network, planes?: NumbersHook): NetworkEvaluator {
  checkPlayable(network.signature, planes);
  if (network.signature.policyAt >= 0) return overGames(network, planes);
  const judge = judgeOf(network, planes);
  return (games) => games.map((game) => evaluateByTurns(game, judge));
}
