import { InputError } from "../../core/errors.js";
import type { EnPassantRule } from "../../core/types.js";
import { Game } from "../../env/game/game.js";
import type { BadLine } from "../lines.js";
import { KINDS_OF_POSITIONS, openDataFile } from "../open-data-file.js";
import type { PlayedGame } from "../played-game.js";
import { findColumns } from "../positions/columns.js";
import { tasksOf } from "../positions/read-tasks.js";
import { holdsTasks, type Task, type TaskRules } from "../positions/task.js";
import { playedGamesOf } from "../read-games.js";

// Tasks as games of one move each, so that they can be shuffled and learned from as games are.

function gameOfAnswer(line: number, game: Game, valueOf: (move: string) => number, areWorths: boolean): PlayedGame {
  const actions = game.legalActions();
  const moves = actions.map((action) => game.actionToString(action));
  const values = Float32Array.from(moves, valueOf);
  const best = values.indexOf(Math.max(...values));
  const { variant, enPassant } = game.play.config;
  const start = game.fen();
  return {
    line,
    actions: [actions[best]],
    answer: { values, areWorths },
    game: { variant, enPassant, start, steps: [moves[best]], end: start, result: "*", tags: {} },
  };
}

/** A puzzle gives one for each of the solver's moves. */
function gamesOfTask(
  line: number,
  { fen, variant, best, avoid, solution, values }: Task,
  enPassant?: EnPassantRule,
): PlayedGame[] {
  const game = Game.fromFen(fen, { variant, enPassant });
  if (values) return [gameOfAnswer(line, game, (move) => values[move], true)];
  if (!solution)
    return [gameOfAnswer(line, game, (move) => +((best?.includes(move) ?? true) && !avoid?.includes(move)), false)];
  return solution.flatMap((listed, nth) => {
    const own = nth % 2 === 0 ? [gameOfAnswer(line, game, (move) => +(move === listed), false)] : [];
    game.apply(game.stringToAction(listed));
    return own;
  });
}

/** The games of a file of games, or of tasks. */
export async function* readGamesOrTasks(path: string, rules: TaskRules): AsyncGenerator<PlayedGame | BadLine> {
  const { kind, stream } = await openDataFile(path, KINDS_OF_POSITIONS, "games or tasks");
  if (holdsTasks(kind, stream.head)) {
    for await (const { line, task, error } of tasksOf(kind, stream, rules))
      yield* task ? gamesOfTask(line, task, rules.enPassant) : [{ line, error }];
  } else if (
    kind === "fens" ||
    kind === "json" ||
    (kind === "table" && findColumns(stream.head, ["moves"]).length === 0)
  ) {
    stream.close();
    throw new InputError(
      `${stream.name} should hold games or tasks, and seems to be positions without answers: the command label gives them some`,
    );
  } else yield* playedGamesOf(kind === "table" ? "games table" : kind, stream);
}
