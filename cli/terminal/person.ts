import { createInterface } from "node:readline";
import { InputError, MatchError } from "../../core/errors.js";
import type { Agent, Decision, Game } from "../../env/index.js";
import { whyIllegal } from "../../web/game/why-illegal.js";

export const HELP = "Type a move such as Nf3, e2e4 or a7a8q, or: moves, undo, draw, resign, quit.";

export class Quit extends MatchError {}
export class Undo extends MatchError {}

interface Seat {
  enPassant: string;
  showBoard: () => void;
  hasMoved: () => boolean;
}

type Reading = Decision | { say: string };

function readMove(line: string, game: Game, enPassant: string): Reading {
  try {
    const action = game.stringToAction(line);
    if (game.legalActions().includes(action)) return action;
    const move = game.actionToString(action);
    return {
      say: `${move} is not legal now. ${/\d/.test(move) ? whyIllegal(game, move, enPassant) : "A move is due."}`,
    };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { say: `${error.message}. Try again, or type moves.` };
  }
}

/** The decision that a typed line stands for, or what to say before asking again. */
function readLine(line: string, game: Game, seat: Seat, onDraw: Reading): Reading {
  const word = line.trim().toLowerCase();
  if (word === "quit" || word === "exit") throw new Quit();
  if (word === "undo" && seat.hasMoved()) throw new Undo();
  if (word === "undo") return { say: "You have no move to take back." };
  if (word === "resign") return "resign";
  if (word === "draw") return onDraw;
  if (word === "moves")
    return {
      say: `Legal moves: ${game
        .legalActions()
        .map((action) => game.actionToSan(action))
        .sort()
        .join(" ")}`,
    };
  return word === "" || word === "help" || word === "?" ? { say: HELP } : readMove(line, game, seat.enPassant);
}

export function personAtTerminal(seat: Seat): Agent {
  const terminal = createInterface({ input: process.stdin, output: process.stdout, prompt: "Your move: " });
  const lines = terminal[Symbol.asyncIterator]();
  let hasOffered = false;
  return {
    reset: () => void (hasOffered = false),
    async act(game, context) {
      if (hasOffered) console.log("You offer a draw. Now move.");
      else seat.showBoard();
      if (context?.drawOffered) console.log("Your opponent offers a draw: type draw to accept.");
      const onDraw = context?.drawOffered
        ? "accept_draw"
        : hasOffered
          ? { say: "Your offer stands. Now move." }
          : "offer_draw";
      for (;;) {
        if (process.stdin.readableEnded) process.stdout.write(terminal.getPrompt());
        else terminal.prompt();
        const line = await lines.next();
        if (line.done) throw new Quit();
        const answer = readLine(line.value, game, seat, onDraw);
        if (typeof answer !== "object") {
          hasOffered = answer === "offer_draw";
          return answer;
        }
        console.log(answer.say);
      }
    },
    close: () => terminal.close(),
  };
}
