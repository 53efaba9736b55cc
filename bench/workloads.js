// Each function sets up one contestant and returns its unit of work, which returns the moves that it played.
import { Chess as ChessJs } from "chess.js";
import { Chess as Chessops } from "chessops/chess";
import seedrandom from "seedrandom";
import { load } from "./package.js";

const { ChessEnv, VectorEnv } = await load("index");

export function chessJsGames() {
  const random = seedrandom.alea("chess.js");
  return () => {
    const game = new ChessJs();
    let moves = 0;
    for (; !game.isGameOver(); moves++) {
      const legal = game.moves();
      game.move(legal[Math.floor(random() * legal.length)]);
    }
    return moves;
  };
}

/** The yardstick. It builds no observation or mask, always promotes to a queen and ignores repetition. */
export function chessopsGames() {
  const random = seedrandom.alea("chessops");
  return () => {
    const game = Chessops.default();
    for (let moves = 0; ; moves++) {
      const legal = [];
      for (const [from, targets] of game.allDests()) for (const to of targets) legal.push(from * 64 + to);
      if (legal.length === 0 || game.halfmoves >= 100 || game.isInsufficientMaterial()) return moves;
      const choice = legal[Math.floor(random() * legal.length)];
      const [from, to] = [choice >> 6, choice & 63];
      game.play({ from, to, promotion: (to < 8 || to >= 56) && game.board.pawn.has(from) ? "queen" : undefined });
    }
  };
}

/** The plain loop. It counts every step with an action, or with `movesOnly` leaves out rolls and passes. */
export function aecGames(options, movesOnly = false) {
  const env = new ChessEnv(options);
  env.reset({ seed: 1 });
  const notMoves = movesOnly ? [env.stringToAction("roll"), env.stringToAction("pass")] : [];
  return () => {
    let steps = 0;
    env.reset();
    for (const agent of env.agentIter()) {
      const { observation, termination, truncation } = env.last();
      const action = termination || truncation ? null : env.actionSpace(agent).sample(observation.actionMask);
      env.step(action);
      if (action !== null && !notMoves.includes(action)) steps++;
    }
    return steps;
  };
}

export function vectorSteps(options) {
  const env = new VectorEnv({ numEnvs: 256, seed: 1, ...options });
  const batches = Math.ceil(16384 / env.numEnvs);
  env.reset();
  return () => {
    for (let batch = 0; batch < batches; batch++) env.step(env.sampleActions());
    return batches * env.numEnvs;
  };
}

/** A Learner's passes over one batch of 256 positions. */
export async function learnerPasses() {
  const { boardModel, Learner } = await load("learn");
  const env = new (await load("index")).VectorEnv({ numEnvs: 256, seed: 1 });
  env.reset();
  for (let move = 0; move < 10; move++) env.step(env.sampleActions());
  const learner = await Learner.open(boardModel({ seed: 1 }), { learningRate: 1e-6 });
  return {
    predict: () => (learner.predict(env), env.numEnvs),
    stepOn: (output) => () => (learner.step(env, (outputs) => outputs[output].square().mean()), env.numEnvs),
  };
}
