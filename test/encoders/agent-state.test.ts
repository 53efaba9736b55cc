import { actionToReply, ChessEnv, Game, replyToAction, START_FEN } from "dicechess-env";
import { expect, test } from "vitest";
import { legalMoves, OPEN_PAWNS, play, started, stepAtRandom, view } from "../support/helpers.js";

const standard = { variant: "standard" };

test("standard chess has exactly the protocol's keys", () => {
  expect(play(started(standard, { fen: "4k2r/8/8/8/8/8/4P3/R3K3 w Qk - 3 9" }), "e2e4").agentState()).toEqual({
    board: { a1: "R", e1: "K", e4: "P", e8: "k", h8: "r" },
    turn: "black",
    castling: { white: { kingside: false, queenside: true }, black: { kingside: true, queenside: false } },
    en_passant: "e3",
    halfmove_clock: 0,
    fullmove_number: 9,
    position_history: ["4k2r/8/8/8/8/8/4P3/R3K3 w Qk -"],
  });
});

test("Dice Chess adds the dice, all targets and the legal moves, and lists the starts of earlier turns", () => {
  const env = play(started({ chance: "explicit" }), "PPQ c2c4 e2e4 d1e2 PNN a7a5");
  expect(env.agentState()).toMatchObject({
    dice: ["N", "N"],
    en_passant: "c3",
    en_passant_squares: ["a6", "c3", "e3"],
    legal_moves: legalMoves(env),
    position_history: [START_FEN.replace(" 0 1", "")],
  });
});

test.each([{}, { enPassant: "adjacent", chance: "auto" }, standard])(
  "state, load, state is the same all through games, and so are replies (%j)",
  (options) => {
    const other = new ChessEnv({ ...options, chance: "roll" });
    for (let seed = 0; seed < 6; seed++) {
      const env = started({ ...options, maxTurns: 40 }, { seed, fen: OPEN_PAWNS });
      while (env.legalActions().length > 0) {
        other.reset({ agentState: { ...JSON.parse(JSON.stringify(env.agentState())), extra: 1 } });
        expect(JSON.stringify(other.agentState())).toBe(JSON.stringify(env.agentState()));
        const game = env.game();
        const action = stepAtRandom(env);
        if (/\d/.test(game.actionToString(action)))
          expect(replyToAction(JSON.stringify(actionToReply(action, game)), game)).toBe(action);
      }
    }
  },
);

test.each([
  [{}, "8/8/8/2k5/8/1N6/2P5/K7 w - - 0 1 PPN", "c2c4"],
  [{ enPassant: "adjacent" }, "k7/8/8/2Pp4/4P3/8/7P/K7 w - d6 0 1 PPP", "e4e5"],
])("a state's legal moves restore the duties of a turn under way (%j)", (options, fen, move) => {
  const live = play(started(options, { fen }), move);
  const loaded = started(options, { agentState: live.agentState() });
  expect(legalMoves(Game.fromFen(live.fen(), options))).not.toEqual(legalMoves(live));
  expect(legalMoves(loaded)).toEqual(legalMoves(live));
  expect(view(ChessEnv.restore(loaded.snapshot()))).toBe(view(loaded));
});

test("a loaded history draws on the third occurrence, with or without an echo of the current position", () => {
  const live = play(started(standard), "g1f3 g8f6 f3g1 f6g8 g1f3 g8f6 f3g1");
  const state = live.agentState();
  const echoed = { ...state, position_history: [...state.position_history, live.fen()] };
  for (const agentState of [state, echoed]) {
    const env = started(standard, { agentState });
    expect(env.infos.player_0.reason).toBeUndefined();
    for (const copy of [env, ChessEnv.restore(env.snapshot())])
      expect(play(copy, "f6g8").infos.player_0.reason).toBe("repetition");
  }
});

test.each([
  [{ turn: undefined }, /turn/],
  [{ turn: "w" }, /turn: expected "white" \| "black"/],
  [{ castling: { white: { kingside: true }, black: {} } }, /castling.white.queenside is missing/],
  [{ board: { e1: "K", e8: "k", e4: "X" } }, /board.e4: expected a piece letter/],
  [{ board: { e1: "K", e8: "k", z9: "P" } }, /board.z9: expected a square/],
  [{ board: { e1: "K", e2: "K", e8: "k" } }, /board: white has 2 kings/],
  [{ halfmove_clock: "0" }, /halfmove_clock/],
  [{ en_passant: "e4" }, /en_passant/],
  [{ position_history: ["x"] }, /position_history\[0\]/],
  [{ dice: ["P", 2] }, /dice\[1\]/],
  [{ dice: undefined }, /dice is missing/],
])("the state with %j is refused by its path", (change, cause) => {
  const env = started();
  const before = view(env);
  expect(() => env.reset({ agentState: { ...env.agentState(), ...change } })).toThrow(cause);
  expect(view(env)).toBe(before);
});

test("replies name promotions in upper case, and bad ones are refused", () => {
  const game = Game.fromFen("7k/8/8/8/8/8/p7/7K b - -", standard);
  expect(actionToReply(game.stringToAction("a2a1n"), game)).toEqual({ from: "a2", to: "a1", promotion: "N" });
  expect(replyToAction({ action: "resign" }, game)).toBe("resign");
  expect(() => replyToAction({ from: "a2" }, game)).toThrow(/to is missing/);
  expect(() => replyToAction({ from: "a2", to: "a1", promotion: null }, game)).toThrow(/promotion piece/);
  expect(() => replyToAction({ action: "dance" }, game)).toThrow(/action: expected/);
  expect(() => actionToReply(game.stringToAction("pass"), game)).toThrow(/Only a move/);
});
