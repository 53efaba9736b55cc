import { START_FEN } from "dicechess-env";
import fc from "fast-check";
import { bytes, OPEN_PAWNS } from "./helpers.js";

/** After c2c4 the knight must take the king, which no DFEN can say. */
export const DUTY = "8/8/8/2k5/8/1N6/2P5/K7 w - - 0 1 PPN";
/** Only the kings can move, so positions repeat. */
export const LOCKED = "7k/8/8/p1p1p1p1/P1P1P1P1/8/8/K7 w - - 0 1";
export const FENS = [START_FEN, OPEN_PAWNS, LOCKED, "k7/8/1K6/8/8/8/8/7R w - - 90 1", "8/P6k/8/8/8/8/7p/K7 b - -"];

const planes = { history: fc.constantFrom(1, 2, 8, 64), dicePlanes: fc.boolean() };
const standard = { variant: fc.constant("standard") };
const plain = (shape) => fc.record(shape).map((options) => ({ ...options }));

/** Every kind of options that the environments share, with these chance modes. */
export const envOptions = (...chances) =>
  fc.oneof(
    {
      weight: 3,
      arbitrary: plain({
        chance: fc.constantFrom(...chances),
        enPassant: fc.constantFrom("any", "adjacent"),
        ...planes,
      }),
    },
    plain({ ...standard, ...planes }),
    plain({ ...standard, layout: fc.constant("pettingzoo") }),
  );

export const planesOf = ({ history, dicePlanes, layout = "default" }) => ({ history, dicePlanes, layout });

/** An observation in a form that compares quickly. */
export const seen = ({ observation, actionMask, dice }) => [observation.data, actionMask, dice].map(bytes).join();

/** One game's part of a batched environment's array. */
export function slot(env, name, game) {
  const size = env[name].length / env.numEnvs;
  return env[name].subarray(game * size, (game + 1) * size);
}

/** The same form as `seen`, for one game of a batched environment. */
export const seenIn = (env, game) =>
  ["observations", "actionMasks", "dice"].map((name) => bytes(Uint8Array.from(slot(env, name, game)))).join();

/** All that a game shows. */
export const gameView = (game, options = {}) =>
  JSON.stringify([
    game.fen(),
    game.legalActions(),
    game.result(),
    game.startFen(),
    game.steps(),
    seen(game.observe(planesOf(options))),
  ]);
