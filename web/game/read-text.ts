// Games and positions that are pasted into the page, or opened from a file.
import { InputError } from "../../core/errors.js";
import type { Variant } from "../../core/types.js";
import { Game } from "../../env/index.js";
import { detectKind } from "../../formats/file-kind.js";
import { atLine, type BadLine, isCommentLine } from "../../formats/lines.js";
import { PgnScanner } from "../../formats/pgn/scanner.js";
import { fenOfLine, hasDiceField } from "../../formats/positions/epd.js";
import { gameOfRecordLine } from "../../formats/record-line.js";
import { nextTurnOfLoop } from "../../platform/next-turn.js";
import { detectEncoding } from "../../platform/text-encoding.js";
import { addToList, type GameList, type ShownGame, toShownGame } from "../site.js";

const MAX_BYTES = 200_000_000;
const CHUNK = 1 << 16;

type Unnumbered = Omit<ShownGame, "number">;
type Entry = Unnumbered | BadLine;

/** Any file that the commands read: gzipped or not, in UTF-8, UTF-16 or Windows-1252. */
export async function decodeFile(file: Blob): Promise<string> {
  const [first, second] = new Uint8Array(await file.slice(0, 2).arrayBuffer());
  const stream =
    first === 0x1f && second === 0x8b ? file.stream().pipeThrough(new DecompressionStream("gzip")) : file.stream();
  const [reader, chunks] = [stream.getReader(), [] as Uint8Array<ArrayBuffer>[]];
  for (let size = 0, read; !(read = await reader.read()).done; chunks.push(read.value))
    if ((size += read.value.length) > MAX_BYTES) throw new InputError("The page opens files of up to 200 MB");
  const bytes = new Uint8Array(await new Blob(chunks).arrayBuffer());
  const encoding = detectEncoding(bytes);
  try {
    return new TextDecoder(encoding, { fatal: encoding === "utf-8" }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** A seventh field means Dice Chess, whatever was chosen. */
function positionOf(line: string, chosen: Variant): Unnumbered {
  const fen = fenOfLine(line);
  const variant = hasDiceField(fen) ? "dice" : chosen;
  const start = Game.fromFen(fen, { variant }).fen();
  return { variant, enPassant: "any", start, steps: [], white: "?", black: "?", ending: "a position" };
}

function* pgnEntries(text: string): Generator<Entry> {
  const scanner = PgnScanner.for(text.slice(0, CHUNK));
  for (let at = 0; at < text.length + CHUNK; at += CHUNK) {
    for (const entry of scanner.scan(at < text.length ? text.slice(at, at + CHUNK) : undefined))
      yield "error" in entry ? entry : toShownGame(entry.game);
  }
}

function* lineEntries(text: string, read: (line: string) => Unnumbered): Generator<Entry> {
  for (const [index, line] of text.split(/\r\n?|\n/).entries())
    if (line.trim() && !isCommentLine(line)) yield atLine(index + 1, () => read(line));
}

/** PGN, records, or FENs of this variant. A bad game is named in `leftOut`, and the rest are read. */
export async function readText(text: string, variant: Variant): Promise<GameList> {
  const kind = detectKind(text.slice(0, CHUNK), ["pgn", "records", "fens"]);
  if (kind === "empty") throw new InputError("There is nothing to open");
  if (typeof kind === "object")
    throw new InputError(`Expected a FEN, PGN or records, and this seems to be ${kind.seems}`);
  const read = (line: string): Unnumbered =>
    kind === "fens" ? positionOf(line, variant) : toShownGame(gameOfRecordLine(line).game);
  const list: GameList = { games: [], leftOut: [] };
  for (const entry of kind === "pgn" ? pgnEntries(text) : lineEntries(text, read)) {
    addToList(list, entry);
    if ((list.games.length + list.leftOut.length) % 200 === 0) await nextTurnOfLoop();
  }
  return list;
}
