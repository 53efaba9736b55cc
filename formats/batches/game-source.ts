import { existsSync } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { pathSchema } from "../../core/schema.js";
import type { Variant } from "../../core/types.js";
import { STANDARD_INPUT } from "../../platform/byte-stream.js";
import { fileError } from "../../platform/text-files.js";
import { MAX_PLIES } from "../pgn/game-builder.js";
import type { PlayedGame } from "../played-game.js";
import { readPlayedGames } from "../read-games.js";

export const pathsSchema = v.pipe(v.array(pathSchema, "a list of paths"), v.minLength(1, "at least one file"));

/** A file stands for itself, a run's folder for its self-play games, and another folder for the files of games in it. */
export async function filesIn(
  path: string,
  what = "PGN or record files",
  named = /\.(pgn|jsonl)(\.gz)?$/i,
): Promise<string[]> {
  if (path === STANDARD_INPUT) return [path];
  const found = await stat(path).catch((error: unknown) => Promise.reject(fileError("read", path, error)));
  if (!found.isDirectory()) return [path];
  const folder = existsSync(join(path, "config.json")) ? join(path, "games") : path;
  const names = (await readdir(folder).catch(() => [])).filter((name) => named.test(name));
  if (names.length === 0) throw new InputError(`There are no ${what} in ${path}`);
  return names.sort().map((name) => join(folder, name));
}

/** The good games of one variant: `variant`, or else the first game's. Each other game goes to `onError` as a line. */
export async function* goodGames(
  paths: readonly string[],
  variant: Variant | undefined,
  onError: (line: string) => void,
  read = readPlayedGames,
): AsyncGenerator<PlayedGame> {
  // A missing file shows before any is read.
  const files = (await Promise.all(paths.map((path) => filesIn(path)))).flat();
  let [count, firstFault] = [0, ""];
  for (const file of files) {
    for await (const entry of read(file)) {
      let problem = "error" in entry ? entry.error : "";
      if (!("error" in entry)) {
        const { game, actions } = entry;
        if (game.variant !== (variant ??= game.variant))
          problem = `The game is of the variant ${game.variant}, not ${variant}`;
        else if (actions.length > MAX_PLIES) problem = "The game has more than 20,000 steps";
        // Only moves have digits.
        else if (game.steps.some((step) => /\d/.test(step))) {
          count++;
          yield entry;
        }
      }
      if (problem === "") continue;
      firstFault ||= `; line ${entry.line}: ${problem}`;
      onError(`${file}, line ${entry.line}: ${problem}`);
    }
  }
  if (count === 0)
    throw new InputError(`There is no game with a move to learn from in ${paths.join(", ")}${firstFault}`);
}

const FAULTS_SHOWN = 10;

/** A database can have thousands of bad games, so only the first are named. */
export function namingTheFirst(
  say: (line: string) => void,
  more = "More games are left out; dicechess-env replay FILE --json names them all.",
): (line: string) => void {
  let count = 0;
  return (line) => {
    if (++count <= FAULTS_SHOWN) say(`Left out: ${line}`);
    if (count === FAULTS_SHOWN + 1) say(more);
  };
}
