// A network with a value alone, as the judge of afterstates in Dice Chess, and as the evaluation of a search in standard chess.
import type { Judge } from "../../agents/afterstates/judge.js";
import { evaluateByTurns, evaluationOfWorths } from "../../agents/afterstates/turn-agent.js";
import { GameEvaluation } from "../../agents/alpha-beta/game-evaluation.js";
import { AlphaBeta } from "../../agents/alpha-beta/search.js";
import { type SearchBudget, Searching } from "../../agents/alpha-beta/searching.js";
import { InputError } from "../../core/errors.js";
import type { Game } from "../../env/index.js";
import { notesOf } from "../compile/signature.js";
import { soleLayerOf } from "../models/engine-layer.js";
import { Accumulator } from "../models/nnue/accumulator.js";
import { NnueNetwork } from "../models/nnue/nnue-network.js";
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

/** The default budgets for a move. Any other network is far slower than an NNUE, so it gets fewer nodes. */
const NNUE_NODES = 30_000;
const OTHER_NODES = 500;

/** A search takes memory that is freed only with its network, so each NNUE network has one. */
const searches = new WeakMap<Network, AlphaBeta>();

function nnueOf({ model, compiled }: Network): NnueNetwork | undefined {
  return soleLayerOf(model) && [...compiled.made.values()].find((one) => one instanceof NnueNetwork);
}

/** The search follows whatever has been assigned to the model's weights. */
export function searchOf(network: Network, planes?: NumbersHook): AlphaBeta {
  checkPlayable(network.signature, planes);
  const nnue = nnueOf(network);
  if (!nnue) {
    const evaluate = overGames(network, planes);
    return new AlphaBeta(new GameEvaluation((game) => evaluate([game])[0].value));
  }
  const search = searches.get(network) ?? new AlphaBeta(new Accumulator(nnue, network.weights));
  searches.set(network, search);
  return search;
}

/** For standard chess. The function makes the search when it is first called, since Dice Chess never needs it. */
export function searchingOf(network: Network, planes: NumbersHook | undefined, budget: SearchBudget): () => Searching {
  let searching: Searching | undefined;
  return () => {
    if (notesOf(network.model).variant === "dice" || soleLayerOf(network.model)?.kind === "pairs")
      throw new InputError("This network judges whole turns of Dice Chess, and not standard chess");
    return (searching ??= new Searching(searchOf(network, planes), budget, nnueOf(network) ? NNUE_NODES : OTHER_NODES));
  };
}

/** Evaluates games in which a move is due, by the network's policy or else by the afterstates of each move. */
export function evaluatorOf(network: Network, planes?: NumbersHook): NetworkEvaluator {
  checkPlayable(network.signature, planes);
  if (network.signature.policyAt >= 0) return overGames(network, planes);
  const judge = judgeOf(network, planes);
  const searching = searchingOf(network, planes, { nodes: 1 });
  return (games) =>
    games.map((game) =>
      game.variant === "dice" ? evaluateByTurns(game, judge) : evaluationOfWorths(searching().worthsIn(game)),
    );
}
