// Cuts PGN into tags, moves and what is passed over, a chunk at a time. After a fault it goes on to the next game.
import { quote } from "../../core/errors.js";
import type { BadLine } from "../lines.js";
import type { PlayedGame, StoredGame } from "../played-game.js";
import { GameBuilder, patternOf, readResult } from "./game-builder.js";

const MAX_TAG_CHARACTERS = 10_000;
const MAX_COMMENT_CHARACTERS = 1_000_000;
const MAX_NESTING = 1000;
const MAX_WORD_CHARACTERS = 100;
const LONGEST_WHOLE_HEAD = 30_000;

/** In place of a position: the chunk ends before the thing that is being read does. */
const NEEDS_MORE = -1;

const WORD = 0;
const SPACE = 1;
const MARK = 2;
const ASCII_KINDS = Uint8Array.from({ length: 128 }, (_, code) =>
  code <= 0x20 ? SPACE : "{}()[;$*".includes(String.fromCharCode(code)) ? MARK : WORD,
);

function kindOf(code: number): number {
  return code < 128 ? ASCII_KINDS[code] : /\s/.test(String.fromCharCode(code)) ? SPACE : WORD;
}

const AFTER_TAG = String.raw`"[ \t]*\](?=[ \t]*(?:$|\[\s*\w+\s*"|[\d{;*]|[A-Za-z][\w=+#-]*(?:\s|$)))`;
const PROPER_TAG = new RegExp(String.raw`^\[\s*([\w+#=:-]+)\s*"((?:[^"\\]|\\.)*)${AFTER_TAG}`);
/** Real files have unescaped quotes and backslashes in their values. */
const SLOPPY_TAG = /^\[\s*([\w+#=:-]+)\s*"(.*?)"[ \t]*\](?=[ \t]*(?:$|\[\s*\w+\s*"|\d+\.))/;
/** Where chess.js wraps a line, it can leave out the space between a move and the next one's number. */
const RUN_INTO_NUMBER = /([a-h][1-8]|[QRBNO+#])\d+\.+$/;
const RUN_INTO_RESULT = /^(.{2,20}?)(1[-–]0|0[-–]1|1\/2[-–]1\/2|½[-–]½)$/;
/** Another tag, or the moves, may follow on the line. */
const BAD_TAG_END = /\][ \t]*(\[|1\.)/;
const TAG_LINE = /\n\[\w+ ".*"\]/;

export class PgnScanner {
  private readonly game = new GameBuilder();
  private finished: (PlayedGame | BadLine)[] = [];
  private text = "";
  private isLast = false;
  private endsInReturn = false;
  private line = 1;
  private atLineStart = true;
  private firstTag = "";
  private depth = 0;
  /** A result inside a variation ends nothing, unless a new game follows it. */
  private afterResult = false;
  /** While it is set, all up to the next of these characters is dropped. */
  private skippingTo = "";

  /** Whether a tag, a move number or a result has come. */
  private isMarkedUp = false;

  /** Until one has, the end of a line may end a game. */
  constructor(private readonly endsAtLines = false) {}

  /**
   * For a file that begins with `head`. Bare moves are a game to a line if each line is a legal game; or if most are,
   * and the whole is not.
   */
  static for(head: string): PgnScanner {
    const [byLines, whole] = [new PgnScanner(true), new PgnScanner()];
    const lines = byLines.scanWhole(head);
    if (byLines.isMarkedUp) return whole;
    // The last line of a long head is cut off.
    if (head.length > LONGEST_WHOLE_HEAD) lines.pop();
    const countGood = (games: object[]): number => games.filter((game) => !("error" in game)).length;
    const good = countGood(lines);
    return new PgnScanner(good === lines.length || (2 * good > lines.length && countGood(whole.scanWhole(head)) === 0));
  }

  /** The first game starts with the `tags`, unless it has its own of those names. */
  scanWhole(text: string, tags: Record<string, string> = {}): (PlayedGame | BadLine)[] {
    for (const [name, value] of Object.entries(tags)) this.game.addTag(name, value, 1);
    return [...this.scan(text), ...this.scan()];
  }

  /** The games that end in this chunk. With none, it is the end of the file. */
  scan(chunk?: string): (PlayedGame | BadLine)[] {
    const fresh = this.endsInReturn && chunk?.startsWith("\n") ? chunk.slice(1) : (chunk ?? "");
    if (chunk) this.endsInReturn = chunk.endsWith("\r");
    this.isLast = chunk === undefined;
    const text = (this.text += fresh.replace(/\r\n?/g, "\n"));
    let at = 0;
    for (let next; at < text.length && (next = this.step(text, at)) !== NEEDS_MORE;) at = next;
    this.text = text.slice(at);
    if (this.isLast) this.endGame();
    return this.finished.splice(0);
  }

  /** Reads one thing, and returns where the next begins. */
  private step(text: string, at: number): number {
    if (this.skippingTo !== "") return this.skip(text, at);
    const code = text.charCodeAt(at);
    const kind = kindOf(code);
    if (kind === SPACE) {
      if (code === 0x0a) this.line++;
      if (code === 0x0a && this.endsAtLines && !this.isMarkedUp && this.depth === 0) this.endGame();
      this.atLineStart ||= code === 0x0a;
      return at + 1;
    }
    const next = kind === WORD ? this.readWord(text, at) : this.readMark(text, at);
    if (next !== NEEDS_MORE) this.atLineStart = false;
    return next;
  }

  private skip(text: string, at: number): number {
    const found = text.indexOf(this.skippingTo, at);
    if (found < 0) return this.countLines(text, at, text.length);
    const end = this.skippingTo === "\n" ? found : found + 1;
    this.skippingTo = "";
    return this.countLines(text, at, end);
  }

  private countLines(text: string, start: number, end: number): number {
    for (let at = start; at < end; at++) if (text.charCodeAt(at) === 0x0a) this.line++;
    return end;
  }

  private readMark(text: string, at: number): number {
    const mark = text[at];
    if (mark === "{") return this.readComment(text, at);
    if (mark === "[") return this.readTag(text, at);
    if (mark === "$") return this.readWord(text, at);
    if (mark === ";") this.skippingTo = "\n";
    else if (mark === "*") this.takeWord(mark);
    else if (mark === ")") this.depth = Math.max(0, this.depth - 1);
    else if (mark === "(" && ++this.depth > MAX_NESTING)
      this.failInMovetext("its variations nest more than 1,000 deep");
    return at + 1;
  }

  /** The next tag then begins another game. */
  private failInMovetext(problem: string): void {
    this.game.fail(this.line, problem);
    this.game.beginMovetext(this.line);
  }

  private readComment(text: string, at: number): number {
    const close = text.indexOf("}", at);
    const isWithinLimit = (close < 0 ? text.length : close) - at <= MAX_COMMENT_CHARACTERS;
    if (close < 0 && isWithinLimit && !this.isLast) return NEEDS_MORE;
    // A comment that runs into a later game's tags, and ends only with one of that game's comments, was never closed.
    const inside = text.slice(at, close < 0 ? undefined : close);
    if (close >= 0 && isWithinLimit && !inside.includes("\n")) return close + 1;
    const tagAt = inside.search(TAG_LINE);
    const isUnclosed = close < 0 ? tagAt >= 0 || this.isLast : tagAt >= 0 && inside.includes("{", tagAt);
    if (isUnclosed || !isWithinLimit)
      this.failInMovetext(isUnclosed ? "a comment is never closed" : "a comment is over a million characters long");
    if (isUnclosed) return this.countLines(text, at, tagAt < 0 ? text.length : at + tagAt);
    this.skippingTo = "}";
    return at + 1;
  }

  private readTag(text: string, at: number): number {
    const { game } = this;
    const near = text.slice(at, at + MAX_TAG_CHARACTERS);
    const lineEnd = near.indexOf("\n");
    if (lineEnd < 0 && near.length < MAX_TAG_CHARACTERS && !this.isLast) return NEEDS_MORE;
    const rest = lineEnd < 0 ? near : near.slice(0, lineEnd);
    const tag = PROPER_TAG.exec(rest) ?? SLOPPY_TAG.exec(rest);
    if (!tag && game.hasMovetext && !(this.atLineStart && /^\[\w[^"\]]*"/.test(rest))) {
      if (this.depth === 0) game.fail(this.line, `${quote(rest)} is not a move`);
      return at + 1;
    }
    this.isMarkedUp = true;
    // Some games repeat a tag of their own, but one that has no moves is followed by the next game's first tag.
    const name = tag?.[1] ?? "";
    const isNext =
      name === "Event" ? game.hasTag(name) || game.hasFailed() : name === this.firstTag && game.hasTag(name);
    if (game.hasMovetext || isNext) this.endGame();
    if (!tag) {
      if (rest.length === MAX_TAG_CHARACTERS) game.fail(this.line, "a tag is over 10,000 characters long");
      // Without these two the moves would be read in another game than theirs.
      else if (/^\[\W*(fen|variant)\b/i.test(rest)) game.fail(this.line, `${quote(rest)} is not a tag`);
      else game.line ||= this.line;
      const end = rest.search(BAD_TAG_END);
      if (end < 0) this.skippingTo = "\n";
      return at + Math.max(0, end) + 1;
    }
    this.depth = 0;
    if (game.line === 0) this.firstTag = tag[1];
    game.addTag(tag[1], tag[2].includes("\\") ? tag[2].replace(/\\(["\\])/g, "$1") : tag[2], this.line);
    return at + tag[0].length;
  }

  private readWord(text: string, at: number): number {
    let end = at + 1;
    while (end < text.length && end - at < MAX_WORD_CHARACTERS && kindOf(text.charCodeAt(end)) === WORD) end++;
    // A move number may be followed by a space and more dots, which say that it is Black's.
    if (end + 4 > text.length && !this.isLast) return NEEDS_MORE;
    const first = text.charCodeAt(at);
    if (first >= 0x41 && first < 128) this.takeWord(text.slice(at, end));
    else if (this.atLineStart && (first === 0x25 || first === 0x23 || text.startsWith("//", at)))
      this.skippingTo = "\n";
    else if (first !== 0x24) return this.readNumbered(text, at, end);
    return end;
  }

  /** A move number, perhaps with its move after it; or a result, castling in zeros, or a sign of judgement. */
  private readNumbered(text: string, at: number, end: number): number {
    let digitsEnd = at;
    while ((text.charCodeAt(digitsEnd) - 0x30) >>> 0 < 10 && digitsEnd < end) digitsEnd++;
    let next = digitsEnd;
    while (next < end && (text[next] === "." || text[next] === "…")) next++;
    if (next === digitsEnd && (next < end || text[at] === "0")) {
      this.takeWord(text.slice(at, end));
      return end;
    }
    this.isMarkedUp = true;
    // Games need neither tags nor a result, so a line that begins with White's first move begins a game.
    const isFirst = this.atLineStart && /^1\.(?! ?[.…])/.test(text.slice(at, at + 4));
    if (isFirst && this.game.hasMovetext && (this.depth === 0 || this.afterResult)) this.endGame();
    return next;
  }

  private takeWord(word: string): void {
    const { game } = this;
    if (this.depth > 0) {
      this.afterResult = readResult(word) !== undefined;
      return;
    }
    const pattern = patternOf(word) ?? patternOf(word.replace(RUN_INTO_NUMBER, "$1"));
    const [, move, touching] = (pattern ? null : RUN_INTO_RESULT.exec(word)) ?? [];
    if (move && patternOf(move)) {
      this.takeWord(move);
      this.takeWord(touching);
      return;
    }
    const result = pattern ? undefined : readResult(word);
    this.isMarkedUp ||= result !== undefined;
    if (result) this.endGame(result);
    else if (pattern || !/^(e\.?p\.?[+#!?]*|N|(?!--|@@)[^\p{L}\p{N}]+)$/u.test(word))
      game.addMove(word, pattern, this.line);
  }

  private endGame(result?: StoredGame["result"]): void {
    if (this.depth > 0 && this.game.line > 0) this.game.fail(this.game.line, "a variation is never closed");
    this.depth = 0;
    this.afterResult = false;
    if (this.game.line > 0) this.finished.push(this.game.finish(result));
  }
}
