import * as v from "valibot";
import { formatFen, parseFen } from "../../core/fen.js";
import { optionName } from "../../core/option-names.js";
import { check, functionSchema } from "../../core/schema.js";
import { type Variant, VARIANTS } from "../../core/types.js";
import { linesOf, type TextStream } from "../../platform/text-files.js";
import type { DataKind } from "../file-kind.js";
import { atLine, isCommentLine, MAX_LINE_CHARACTERS } from "../lines.js";
import { KINDS_OF_POSITIONS, openDataFile, rowsOfTable } from "../open-data-file.js";
import { playedGamesOf } from "../read-games.js";
import { positionOfLine, readJsonLine } from "./position-of-line.js";
import { holdsTasks } from "./task.js";

export type PositionLine =
  { line: number; fen: string; error?: undefined } | { line: number; fen?: undefined; error: string };

export interface ReadPositionsOptions {
  /** Default `"dice"`. */
  variant?: Variant;
  /** Called once at the end, if castling rights were dropped. */
  onNotice?: (line: string) => void;
}

const optionsSchema = v.strictObject({
  variant: v.optional(v.picklist(VARIANTS), "dice"),
  onNotice: v.optional(functionSchema<(line: string) => void>()),
});

function hasLostRights(given: string, normalised: string): boolean {
  const countRights = (fen: string): number => fen.trim().split(/\s+/)[2].replace("-", "").length;
  return countRights(normalised) < countRights(given);
}

/** Streams the positions of a FEN list, EPD, CSV, TSV or JSON Lines, or those at the end of each game, as normalised FENs. */
export async function* readPositions(path: string, options: ReadPositionsOptions = {}): AsyncGenerator<PositionLine> {
  const { variant, onNotice } = check(optionsSchema, options, "options");
  const { kind, stream } = await openDataFile(path, KINDS_OF_POSITIONS, "positions or games");
  yield* positionsOf(kind, stream, variant, onNotice);
}

export async function* positionsOf(
  kind: DataKind,
  stream: TextStream,
  variant: Variant,
  onNotice?: (line: string) => void,
): AsyncGenerator<PositionLine> {
  let dropped = 0;
  const normalise = (given: string): { fen: string } => {
    const fen = formatFen(parseFen(given, variant), variant);
    if (hasLostRights(given, fen)) dropped++;
    return { fen };
  };
  if (kind === "pgn" || kind === "records") {
    for await (const entry of playedGamesOf(kind, stream)) {
      if ("error" in entry) {
        yield entry;
        continue;
      }
      const { tags, start, end } = entry.game;
      if (tags.FEN && hasLostRights(tags.FEN, start)) dropped++;
      yield atLine(entry.line, () => normalise(end));
    }
  } else {
    for await (const some of kind === "table" ? rowsOfTable(kind, stream) : linesOf(stream, "windows-1252")) {
      for (const line of some) {
        const { number, text } = line;
        if (text.length > MAX_LINE_CHARACTERS)
          yield { line: number, error: "The line is over 100,000 characters long" };
        else if (!isCommentLine(text))
          yield atLine(number, () =>
            kind === "json" ? normalise(readJsonLine(text).fen) : positionOfLine(line, variant, normalise),
          );
      }
    }
  }
  if (dropped > 0)
    onNotice?.(
      `${stream.name}: castling rights were dropped from ${dropped} ${dropped === 1 ? "position" : "positions"} with no king or rook at home, as in Chess960`,
    );
}

/** The variant of a file of positions or games, for a user who has named none. A plain FEN would do for either, so that gets a notice. */
export function variantOfPositions(
  kind: DataKind,
  { name, head }: TextStream,
  onNotice: (line: string) => void,
): Variant {
  if (kind === "records") return /"variant":\s*"dice"/.test(head) ? "dice" : "standard";
  const fen =
    /\w{1,8}(?:\/\w{1,8}){7} [wb] [\w-]{1,4} [\w-]{1,12}(?: \d{1,9} \d{1,9})?( (?:[pnbrqkPNBRQK]{1,3}|-)(?![\w-]))?/.exec(
      head,
    );
  if (kind !== "pgn" && fen?.[1]) return "dice";
  if (kind !== "pgn" && fen && !holdsTasks(kind, head))
    onNotice(
      `The positions of ${name} have no dice, so they are taken for standard chess. For Dice Chess, give ${optionName("variant", "dice")}.`,
    );
  return "standard";
}
