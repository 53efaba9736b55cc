import { InputError, oneLine } from "../core/errors.js";
import { START_FEN } from "../core/fen.js";
import { WHITE } from "../core/types.js";
import { formatSan } from "../encoders/san.js";
import { type GameRecord, replayRecord } from "./record.js";

/** Not every reader knows PGN's escapes, so the two characters that need them are replaced. */
function tag([name, value]: [string, string]): string {
  return `[${name} "${oneLine(value).replaceAll('"', "'").replaceAll("\\", "/")}"]`;
}

/** A standard game as PGN. */
export function recordToPgn(record: GameRecord): string {
  const { play } = replayRecord(record);
  if (record.variant !== "standard")
    throw new InputError("PGN can hold standard chess only, and this game is Dice Chess");
  const words: string[] = [];
  play.replay((state, action) => {
    const { position } = state;
    if (position.turn === WHITE || words.length === 0)
      words.push(`${position.fullmove}${position.turn === WHITE ? "." : "..."}`);
    words.push(formatSan(state, play.codec.decode(action, position.turn)));
  });
  const { white, black, result, reason, start } = record;
  const tags = {
    ...{
      Event: "dicechess-env match",
      Site: "?",
      Date: "????.??.??",
      Round: "?",
      White: white,
      Black: black,
      Result: result,
    },
    ...(start !== START_FEN && { SetUp: "1", FEN: start }),
    Termination: reason,
  };
  const moves = [...words, result].join(" ").replace(/(.{1,79})(?: |$)/g, "$1\n");
  return `${Object.entries(tags).map(tag).join("\n")}\n\n${moves}`;
}
