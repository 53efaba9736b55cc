// A network as the judge of afterstates.
import type { Game } from "../../env/index.js";
import type { Judge } from "../../agents/afterstates/judge.js";
import type { NumbersHook } from "../experiment/hooks.js";
import { SeenPieces } from "../models/pairs/seen-pieces.js";
import { TurnGuesser } from "../models/pairs/turn-guesser.js";
import type { Network } from "./network.js";
import { withHooks } from "./passes.js";
import { Positions } from "./positions.js";
import { joined } from "./prediction.js";
import { checkPlanes } from "./reading.js";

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
    return joined(values);
  };
}

/** Each takes memory that only goes with its network. */
const guessers = new WeakMap<Network, TurnGuesser>();

/** For a model with a value alone. It follows whatever has been assigned to the model's weights. */
export function judgeOf(network: Network, planes?: NumbersHook): Judge {
  const { signature, compiled, tape, weights } = network;
  const { pairs } = compiled;
  checkPlanes(signature, planes);
  if (!pairs) return { values: fromPlanes(network, planes) };
  const [seen, guesser] = [new SeenPieces(), guessers.get(network) ?? new TurnGuesser(pairs, weights.parameters)];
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
