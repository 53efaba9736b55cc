import { diceSpent } from "./dice-moves.js";
import { countDice } from "./dice.js";
import { generateFirstMoves, generateOwedMoves } from "./most-dice.js";
import { MAX_MOVES, MoveList, type Moves } from "./move-list.js";
import { CASTLING_RIGHTS, Position, takenRole } from "./position.js";
import { RepetitionLog } from "./repetition.js";
import { canTakeEnPassant, generateStandardMoves, inCheck, lacksMaterial } from "./standard-moves.js";
import {
  BLACK,
  CHECKMATE,
  EMPTY,
  type EnPassantRule,
  FIFTY_MOVES,
  ILLEGAL_ACTION,
  INSUFFICIENT_MATERIAL,
  KING,
  KING_CAPTURE,
  MAX_TURNS,
  moveFrom,
  NOBODY,
  ONGOING,
  PAWN,
  REPETITION,
  STALEMATE,
  type Variant,
  WHITE,
} from "./types.js";

export interface Rules {
  readonly variant: Variant;
  readonly enPassant: EnPassantRule;
  readonly maxTurns: number;
}

export const NO_MOVE = -1;

/** How many numbers `save` writes. */
export const SAVED_FIELDS = 13;

/** Gives `position` all but the pieces of the state that `save` wrote at `at`, and returns the rest that matters. */
export function readSaved(stack: number[], at: number, position: Position): { owed: number; repeated: boolean } {
  position.turn = stack[at];
  position.rights = stack[at + 1];
  position.dice = stack[at + 2];
  position.clock = stack[at + 3];
  position.fullmove = stack[at + 4];
  return { owed: stack[at + 5], repeated: stack[at + 7] > 0 };
}

/** The low word of a position's key for repetition. The high word is `hashHi`. */
export function keyLoOf(position: Position, isDice: boolean): number {
  let rights = position.rights;
  if (!isDice && rights > CASTLING_RIGHTS && !canTakeEnPassant(position)) rights &= CASTLING_RIGHTS;
  // An odd multiplier maps different rights and turns to different words.
  return position.hashLo ^ Math.imul((rights << 1) | position.turn, 0x2c1b3c6d);
}

/** The moves that were last generated, for whichever game. */
export const generated = new MoveList();

/** One game of either variant: whose move it is, what is legal, and how it ends. It trusts its callers' moves. */
export class GameState {
  readonly position = new Position();
  readonly repetitions = new RepetitionLog();
  readonly isDice: boolean;
  /** How many more dice this turn must spend, unless it takes the king. */
  owed = 0;
  /** Turns finished since `load`. */
  turns = 0;
  /** How many earlier turns began in the position that this one began in. Dice Chess stops counting at one. */
  repeats = 0;
  lastMove = NO_MOVE;
  /** `ONGOING`, or the code of the reason. */
  end = ONGOING;
  /** The colour that lost, or `NOBODY`. */
  loser = NOBODY;

  /** In standard chess, whether each move is followed by a look for the end. A reader of finished games needs none. */
  looksForEnd = true;

  private readonly legal: Moves;
  private legalIsStale = true;
  /** -1 for no limit, which keeps the field a small integer. */
  private readonly turnLimit: number;

  /** Unless it `keepsMoves`, its legal moves must be read right after its step, before any other game's. */
  constructor(
    readonly rules: Rules,
    keepsMoves = true,
  ) {
    this.legal = keepsMoves ? { moves: new Uint16Array(MAX_MOVES), count: 0 } : generated;
    this.isDice = rules.variant === "dice";
    this.turnLimit = rules.maxTurns > 0x3fffffff ? -1 : rules.maxTurns | 0;
  }

  /** Starts from `start`. Turns that began in the `earlier` positions count towards repetition. */
  load(start: Position, earlier?: readonly Position[]): void {
    const position = this.position.copyFrom(start);
    position.adjacentOnly = this.isDice && this.rules.enPassant === "adjacent";
    this.owed = this.turns = 0;
    this.lastMove = NO_MOVE;
    this.end = ONGOING;
    this.loser = NOBODY;
    this.repetitions.clear();
    if (earlier) for (const past of earlier) this.logPosition(past);
    this.repeats = this.logPosition(position);
    if (!this.isDice) this.judgeStandard(true);
    else if (position.kingSquare(WHITE) < 0) this.finish(KING_CAPTURE, WHITE);
    else if (position.kingSquare(BLACK) < 0) this.finish(KING_CAPTURE, BLACK);
    else if (position.dice !== 0) this.roll(position.dice);
    else if (position.clock >= 100) this.finish(FIFTY_MOVES, NOBODY);
    else this.legalIsStale = true;
  }

  awaitsRoll(): boolean {
    return this.isDice && this.position.dice === 0 && this.end === ONGOING;
  }

  mustPass(): boolean {
    return this.position.dice !== 0 && this.owed === 0 && this.end === ONGOING;
  }

  /** Empty before a roll, on a pass and after the end. The list is reused. */
  legalMoves(): Moves {
    if (this.legalIsStale) {
      if (this.end !== ONGOING || (this.isDice && this.owed === 0)) generated.count = 0;
      else if (this.isDice) generateOwedMoves(this.position, generated, this.position.dice, this.owed);
      else generateStandardMoves(this.position, generated);
      this.adoptGenerated();
    }
    return this.legal;
  }

  private adoptGenerated(): void {
    const { legal } = this;
    this.legalIsStale = false;
    if (legal === generated) return;
    const { moves } = legal;
    const count = (legal.count = generated.count);
    for (let index = 0; index < count; index++) moves[index] = generated.moves[index];
  }

  /** +1, -1 or 0. An illegal action costs its player the game without earning the other one anything. */
  reward(color: number): number {
    if (this.loser === color) return -1;
    return this.loser === NOBODY || this.end === ILLEGAL_ACTION ? 0 : 1;
  }

  roll(dice: number): void {
    this.position.dice = dice;
    this.owed = generateFirstMoves(this.position, generated);
    this.adoptGenerated();
  }

  /** Takes up a turn from its middle, with the duties that its earlier moves left. */
  resumeTurn(owed: number): void {
    this.owed = owed;
    this.legalIsStale = true;
  }

  pass(): void {
    this.endTurn(false);
  }

  /** Returns the word that `restore` needs. */
  play(move: number): number {
    const position = this.position;
    const isPawnMove = position.roleAt(moveFrom(move)) === PAWN;
    if (this.isDice) {
      const spent = diceSpent(position, move);
      position.dice -= spent;
      this.owed -= countDice(spent);
    }
    const undo = position.make(move);
    const taken = takenRole(undo);
    this.lastMove = move;
    this.legalIsStale = true;
    if (isPawnMove || taken !== EMPTY) {
      position.clock = 0;
      this.repetitions.closeWindow();
    } else {
      position.clock++;
    }
    if (taken === KING) this.finish(KING_CAPTURE, position.turn ^ 1);
    else if (this.owed === 0) this.endTurn(position.clock === 0);
    return undo;
  }

  finish(reason: number, loser: number): void {
    this.end = reason;
    this.loser = loser;
    this.legalIsStale = true;
    if (reason === KING_CAPTURE) this.position.dice = 0;
  }

  /** Goes on past a draw by repetition, fifty moves or lack of material, as people do when nobody claims it. */
  playOn(): void {
    if (this.end === REPETITION || this.end === FIFTY_MOVES || this.end === INSUFFICIENT_MATERIAL)
      this.finish(ONGOING, NOBODY);
  }

  private endTurn(materialMayHaveChanged: boolean): void {
    const position = this.position;
    position.fullmove += position.turn;
    position.switchTurn();
    position.dice = 0;
    this.turns++;
    this.legalIsStale = true;
    this.repeats = this.logPosition(position);
    if (!this.isDice) this.judgeStandard(materialMayHaveChanged);
    else if (position.clock >= 100) this.finish(FIFTY_MOVES, NOBODY);
    if (this.turns === this.turnLimit && this.end === ONGOING) this.finish(MAX_TURNS, NOBODY);
  }

  private judgeStandard(materialMayHaveChanged: boolean): void {
    const position = this.position;
    this.legalIsStale = !this.looksForEnd;
    if (this.legalIsStale) return;
    generateStandardMoves(position, generated);
    this.adoptGenerated();
    if (generated.count === 0) {
      if (inCheck(position, position.turn)) this.finish(CHECKMATE, position.turn);
      else this.finish(STALEMATE, NOBODY);
    } else if (materialMayHaveChanged && lacksMaterial(position)) this.finish(INSUFFICIENT_MATERIAL, NOBODY);
    else if (position.clock >= 100) this.finish(FIFTY_MOVES, NOBODY);
    else if (this.repeats >= 2) this.finish(REPETITION, NOBODY);
  }

  /** Notes that a turn began here, and returns how often that happened before. */
  private logPosition(position: Position): number {
    // Skipping known positions keeps the log short through any run of passes.
    return this.repetitions.note(keyLoOf(position, this.isDice), position.hashHi, !this.isDice);
  }

  /** Writes all that a step can change, apart from the pieces, from `at` on. That may be the stack's end. */
  save(stack: number[], at: number): void {
    const { position, repetitions } = this;
    stack[at++] = position.turn;
    stack[at++] = position.rights;
    stack[at++] = position.dice;
    stack[at++] = position.clock;
    stack[at++] = position.fullmove;
    stack[at++] = this.owed;
    stack[at++] = this.turns;
    stack[at++] = this.repeats;
    stack[at++] = this.lastMove;
    stack[at++] = this.end;
    stack[at++] = this.loser;
    stack[at++] = repetitions.start;
    stack[at] = repetitions.end;
  }

  /** Takes back the step that followed the `save` at `at`: a move with what `play` returned, or `NO_MOVE`. */
  restore(stack: number[], at: number, move: number, undo: number): void {
    const { position, repetitions } = this;
    if (move !== NO_MOVE) position.unmake(move, undo);
    position.turn = stack[at++];
    position.rights = stack[at++];
    position.dice = stack[at++];
    position.clock = stack[at++];
    position.fullmove = stack[at++];
    this.owed = stack[at++];
    this.turns = stack[at++];
    this.repeats = stack[at++];
    this.lastMove = stack[at++];
    this.end = stack[at++];
    this.loser = stack[at++];
    repetitions.start = stack[at++];
    repetitions.end = stack[at];
    this.legalIsStale = true;
  }

  /** Both states must have the same rules. */
  copyFrom(other: GameState): this {
    this.position.copyFrom(other.position);
    this.repetitions.copyFrom(other.repetitions);
    this.owed = other.owed;
    this.turns = other.turns;
    this.repeats = other.repeats;
    this.lastMove = other.lastMove;
    this.end = other.end;
    this.loser = other.loser;
    this.legalIsStale = true;
    return this;
  }
}
