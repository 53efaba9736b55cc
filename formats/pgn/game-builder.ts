import { escapeControls, quote } from "../../core/errors.js";
import { formatFen, parseFen, START_FEN } from "../../core/fen.js";
import { GameState } from "../../core/game-state.js";
import { MoveList } from "../../core/move-list.js";
import { generateMovesTo } from "../../core/standard-moves.js";
import { EMPTY, WHITE } from "../../core/types.js";
import { formatUci } from "../../core/uci.js";
import { ActionCodec } from "../../encoders/actions.js";
import { describeMiss, findMove, type MovePattern, NO_SUCH_MOVE, readMovePattern } from "../../encoders/san.js";
import { atLine, type BadLine } from "../lines.js";
import type { PlayedGame, StoredGame } from "../played-game.js";

/** The longest game that the rules allow has 17,697. */
export const MAX_PLIES = 20_000;
const MAX_TAGS = 1000;

const RESULTS = new Map<string, StoredGame["result"]>([
  ["1-0", "1-0"],
  ["0-1", "0-1"],
  ...["1/2-1/2", "½-½", "1/2"].map((text) => [text, "1/2-1/2"] as const),
  ["*", "*"],
]);

const DOUBLE_FORFEIT = /^0[-–]0$/;

export function readResult(word: string): StoredGame["result"] | undefined {
  return RESULTS.get(word.replace("–", "-"));
}

export function namesStandardChess(variant: string): boolean {
  return /^(standard|standard chess|chess|normal|classical|from ?position|\?|)$/i.test(variant.trim());
}

const START = parseFen(START_FEN, "standard");
const codec = ActionCodec.of("default");
const candidates = new MoveList();

/** Games repeat a few thousand words, so each is worked out once. */
const patterns = new Map<string, MovePattern>();
const MAX_PATTERNS = 50_000;
/** By move, with bit 14 for a promotion. */
const uciTexts = new Array<string | undefined>(1 << 15);

/** Such as the = or +- of an annotator, where it touches its move. */
const EVALUATION_MARK = /(?<=[\p{L}\p{N}])[^\p{L}\p{N}]+$/u;

export function patternOf(word: string): MovePattern | undefined {
  let pattern = patterns.get(word);
  if (pattern) return pattern;
  if (patterns.size === MAX_PATTERNS) patterns.clear();
  pattern = readMovePattern(word, true) ?? readMovePattern(word.replace(EVALUATION_MARK, ""), true);
  // A slice of a chunk would keep all of it alive.
  if (pattern) patterns.set(Array.from(word).join(""), pattern);
  return pattern;
}

/** Takes one game's tags and main line after another, and checks the moves as they come. */
export class GameBuilder {
  /** Where the game begins; 0 between games. */
  line = 0;
  /** Whether anything but tags has come. */
  hasMovetext = false;
  private readonly state = new GameState({ variant: "standard", enPassant: "any", maxTurns: Infinity });
  private tags = new Map<string, string>();
  private start = START_FEN;
  private steps: string[] = [];
  private actions: number[] = [];
  private fault: BadLine | undefined;
  /** The line of a 0-0 that is castling if anything follows it, and else the result of a double forfeit. */
  private zerosLine = 0;

  constructor() {
    // That also lets a game go on past a draw that nobody claimed.
    this.state.looksForEnd = false;
  }

  hasTag(name: string): boolean {
    return this.tags.has(name);
  }

  hasFailed(): boolean {
    return this.fault !== undefined;
  }

  addTag(name: string, value: string, line: number): void {
    this.line ||= line;
    if (this.tags.size === MAX_TAGS) this.fail(line, "it has more than 1,000 tags");
    else this.tags.set(name, value);
  }

  /** Only a game's first fault is kept. */
  fail(line: number, problem: string): void {
    this.line ||= line;
    const place = line === this.line ? "" : ` (line ${line})`;
    this.fault ??= { line: this.line, error: escapeControls(`Bad game: ${problem}${place}`) };
  }

  beginMovetext(line: number): void {
    if (this.hasMovetext) return;
    this.line ||= line;
    this.hasMovetext = true;
    const [variant = "", fen] = [this.tags.get("Variant"), this.tags.get("FEN")];
    if (!namesStandardChess(variant))
      this.fail(this.line, `its variant is ${quote(variant)}, and only standard chess is read`);
    const read = atLine(this.line, () => ({ position: fen?.trim() ? parseFen(fen, "standard") : START }));
    if ("error" in read) this.fail(this.line, read.error);
    const position = "error" in read ? START : read.position;
    this.start = position === START ? START_FEN : formatFen(position, "standard");
    this.state.load(position);
  }

  /** `pattern` is missing if the word is no move. */
  addMove(word: string, pattern: MovePattern | undefined, line: number): void {
    this.beginMovetext(line);
    this.takeZerosAsCastling();
    if (DOUBLE_FORFEIT.test(word) && DOUBLE_FORFEIT.test(this.tags.get("Result")?.trim() ?? "")) this.zerosLine = line;
    else this.play(word, pattern, line);
  }

  private takeZerosAsCastling(): void {
    if (this.zerosLine > 0) this.play("0-0", patternOf("0-0"), this.zerosLine);
    this.zerosLine = 0;
  }

  private play(word: string, pattern: MovePattern | undefined, line: number): void {
    if (this.fault) return;
    const { state } = this;
    const { position } = state;
    const move = pattern ? this.find(pattern) : NO_SUCH_MOVE;
    if (move < 0 || this.actions.length === MAX_PLIES) {
      const problem = pattern
        ? describeMiss(move)
        : /^(--|Z0|0000|@@@@)/.test(word)
          ? "is a null move"
          : "is not a move";
      const number = `${position.fullmove}${position.turn === WHITE ? "." : "..."}`;
      this.fail(line, move < 0 ? `${number} ${quote(word)} ${problem}` : "it has more than 20,000 moves");
      return;
    }
    this.steps.push((uciTexts[move | (+position.isPromotion(move) << 14)] ??= formatUci(position, move)));
    this.actions.push(codec.encode(move, position.turn));
    state.play(move);
  }

  private find(pattern: MovePattern): number {
    const { state } = this;
    const role = pattern.role >= 0 ? pattern.role : state.position.roleAt(8 * pattern.fromRank + pattern.fromFile);
    if (role === EMPTY) return NO_SUCH_MOVE;
    generateMovesTo(state.position, candidates, role, pattern.to);
    return findMove(state, pattern, candidates);
  }

  /** Gives the game, and is ready for the next. The result in the tags counts before the one after the moves. */
  finish(marked?: StoredGame["result"]): PlayedGame | BadLine {
    this.beginMovetext(this.line);
    if (marked) this.takeZerosAsCastling();
    this.zerosLine = 0;
    const { line, start, steps, actions, tags, fault } = this;
    this.line = 0;
    this.hasMovetext = false;
    [this.tags, this.steps, this.actions, this.fault] = [new Map<string, string>(), [], [], undefined];
    if (fault) return fault;
    const tagged = readResult(tags.get("Result")?.trim() ?? "") ?? "*";
    const end = formatFen(this.state.position, "standard");
    const result = tagged === "*" ? (marked ?? "*") : tagged;
    return {
      line,
      actions,
      game: { variant: "standard", enPassant: "any", start, steps, end, result, tags: Object.fromEntries(tags) },
    };
  }
}
