import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { check } from "../../core/schema.js";
import { VARIANTS } from "../../core/types.js";
import { gameKeys, type GameOptions } from "../../env/options.js";
import { linesOf, type TextStream } from "../../platform/text-files.js";
import type { DataKind } from "../file-kind.js";
import { atLine, isCommentLine, MAX_LINE_CHARACTERS } from "../lines.js";
import { openDataFile, rowsOfTable } from "../open-data-file.js";
import type { Row } from "./table.js";
import { holdsTasks, type Task, taskOfEpd, taskOfJson, taskOfPuzzle, type TaskRules } from "./task.js";

export type TaskLine =
  { line: number; task: Task; error?: undefined } | { line: number; task?: undefined; error: string };

const optionsSchema = v.strictObject({ variant: v.optional(v.picklist(VARIANTS)), enPassant: gameKeys.enPassant });

export async function* tasksOf(kind: DataKind, stream: TextStream, rules: TaskRules): AsyncGenerator<TaskLine> {
  for await (const some of kind === "table" ? rowsOfTable(kind, stream) : linesOf(stream, "windows-1252")) {
    for (const line of some) {
      if (isCommentLine(line.text)) continue;
      yield atLine(line.number, () => {
        if (line.text.length > MAX_LINE_CHARACTERS) throw new InputError("The line is over 100,000 characters long");
        return {
          task:
            "cells" in line
              ? taskOfPuzzle(line as Row, rules)
              : (kind === "json" ? taskOfJson : taskOfEpd)(line.text, rules),
        };
      });
    }
  }
}

/**
 * Streams the tasks of EPD with `bm` or `am`, of a table of Lichess puzzles, or of JSON Lines with the value of each move. A bad
 * line gives its `error`, and reading goes on. Without a `variant`, a position is of Dice Chess if it has dice.
 */
export async function* readTasks(
  path: string,
  options: Pick<GameOptions, "variant" | "enPassant"> = {},
): AsyncGenerator<TaskLine> {
  const rules = check(optionsSchema, options, "options");
  const { kind, stream } = await openDataFile(path, ["fens", "json", "table"], "tasks");
  if (kind !== "empty" && !holdsTasks(kind, stream.head)) {
    stream.close();
    throw new InputError(
      `${stream.name} holds positions without answers. A task needs bm or am in EPD, the columns FEN, Moves and Rating in a table, or values in JSON Lines, which the command label writes`,
    );
  }
  yield* tasksOf(kind, stream, rules);
}
