import { Game } from "../../env/index.js";
import { isMoveDue } from "./steps.js";
import { colorOf, diceOf, piecesOf, roleName } from "./squares.js";

/** The moves that a piece could make if nothing else mattered: those of Dice Chess, with its one die. */
export function unhinderedMoves(game: Game, from: string): string[] {
  const fields = game.fen().split(" ").slice(0, 6).join(" ");
  const die = piecesOf(fields).get(from)?.toUpperCase();
  const movesWith = (dice: string): string[] => {
    const loose = Game.fromFen(`${fields} ${dice}`);
    return loose.legalActions().map((action) => loose.actionToString(action));
  };
  if (die === undefined) return [];
  const castlings = die === "K" ? movesWith("KR").filter((move) => /^e[18][cg]/.test(move)) : [];
  return [...movesWith(die), ...castlings].filter((move) => move.startsWith(from));
}

/** A legal way to finish the turn that leaves the king on the board, in SAN. */
function quietTurn(game: Game, mover = game.player()): string[] | undefined {
  if (game.result()?.reason === "king-capture") return undefined;
  if (game.player() !== mover || !isMoveDue(game)) return [];
  for (const action of game.legalActions()) {
    const san = game.actionToSan(action);
    game.apply(action);
    const rest = quietTurn(game, mover);
    game.undo();
    if (rest) return [san, ...rest];
  }
  return undefined;
}

/** Whether the piece on this square came there in this turn. */
function hasJustArrived(game: Game, square: string): boolean {
  const steps = game.steps();
  return steps.slice(steps.findLastIndex((step) => !/\d/.test(step)) + 1).some((move) => move.slice(2, 4) === square);
}

/** Why a move in UCI form can't be played where a move is due, as a sentence. */
export function whyIllegal(game: Game, move: string, enPassant: string): string {
  const [from, to] = [move.slice(0, 2), move.slice(2, 4)];
  const [pieces, dice] = [piecesOf(game.fen()), diceOf(game.fen())];
  const piece = pieces.get(from);
  if (piece === undefined || colorOf(piece) !== game.player()) return `You have no piece on ${from}.`;
  const name = roleName(piece);
  const isDice = game.variant === "dice";
  if (isDice && !dice.includes(piece.toUpperCase())) return `None of your dice shows a ${name}.`;
  const unhindered = unhinderedMoves(game, from);
  if (unhindered.includes(`${move}q`)) return `A promotion must name its piece, as in ${move}q.`;
  if (move.length > 4 && unhindered.includes(from + to)) return "Only a pawn that reaches the last rank is promoted.";
  if (!unhindered.includes(move)) return `The ${name} on ${from} can't go to ${to}.`;
  const castles = name === "king" && /^e[18][cg]/.test(move);
  if (!isDice)
    return castles ? "A king may not castle out of, through or into check." : "That would leave your king in check.";
  if (castles && !dice.includes("R")) return "Castling needs a rook die as well as a king die.";
  if (enPassant === "adjacent" && name === "pawn" && from[0] !== to[0] && !pieces.has(to) && hasJustArrived(game, from))
    return "A pawn that has moved in this turn may not take en passant.";
  const rule = "The most-dice rule bars that move: a turn must use as many dice as it can, or take the king.";
  const better = quietTurn(game.clone());
  return better
    ? `${rule} You can use more, as with ${better.join(", ")}.`
    : `${rule} Here the only legal way on is to take the king.`;
}
