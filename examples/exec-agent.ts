// An outside agent for both variants: dicechess-env match "exec:npx tsx examples/exec-agent.ts" random
import { createInterface } from "node:readline";
import { actionToReply, type AgentState, Game } from "dicechess-env";

const WORTH: Record<string, number> = { p: 1, n: 3, b: 3, r: 5, q: 9, k: 100 };

for await (const line of createInterface({ input: process.stdin })) {
  const state = JSON.parse(line) as AgentState;
  const game = Game.fromAgentState(state, { variant: state.dice ? "dice" : "standard" });
  const moves = state.legal_moves ?? game.legalActions().map((action) => game.actionToString(action));
  const prize = (move: string): number => WORTH[state.board[move.slice(2, 4)]?.toLowerCase()] ?? 0;
  const best = moves.reduce((a, b) => (prize(b) > prize(a) ? b : a));
  console.log(JSON.stringify(actionToReply(game.stringToAction(best), game)));
}
