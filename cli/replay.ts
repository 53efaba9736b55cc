import type { Command } from "commander";
import { InputError, oneLine } from "../core/errors.js";
import { type FileKind, isSameFile, OutputFile } from "../platform/output-file.js";
import { gameToPgn } from "../formats/pgn/write.js";
import { headingOf, replayGame, type StoredGame } from "../formats/played-game.js";
import { readGames } from "../formats/read-games.js";
import { addToList, type GameList, MAX_GAMES, toShownGame } from "../web/site.js";
import { example, jsonOption, wholeNumberFrom } from "./options.js";
import { printResult, say, USER_MISTAKE } from "./output.js";
import { buildSinglePage } from "./site/page.js";

const PAGE: FileKind = { name: "a web page", begins: /^<(!doctype html|html)/i };
const PGN: FileKind = { name: "PGN", begins: /^([%;].*[\r\n]\s*|\{[^}"]*\}\s*)*(\[\s*\w+\s+"|1\s*\.\s*[a-hN])/ };

interface Export {
  file: OutputFile;
  /** `places` are theirs in the file, from 0. */
  render: (games: StoredGame[], places: number[], list: GameList) => string | Promise<string>;
}

interface ReplayFlags {
  html?: string;
  pgn?: string;
  game?: number;
  json?: boolean;
}

function describeGame(game: StoredGame, number: number): string {
  const { white, black, ending } = headingOf(game);
  const title = oneLine(`Game ${number}: ${white} against ${black}, ${ending}`);
  const steps = game.steps.map((step) => (/^[A-Z]{3}$/.test(step) ? `[${step}]` : oneLine(step))).join(" ");
  const board = replayGame(game).toString().split("\n").slice(0, 9).join("\n");
  return `${title}\n${steps.replace(/(.{1,100})(?: |$)/g, "$1\n")}${board}\n`;
}

async function replayInto(path: string, outputs: Export[], { game, html, json }: ReplayFlags): Promise<void> {
  const [kept, places]: [StoredGame[], number[]] = [[], []];
  const errors: { line: number; error: string }[] = [];
  const list: GameList = { games: [], leftOut: [] };
  let games = 0;
  let number = 0;
  for await (const { line, game: read, error } of readGames(path)) {
    if (++number !== (game ?? number)) continue;
    if (html !== undefined) addToList(list, read ? toShownGame(read) : { line, error }, { number });
    if (!read) {
      errors.push({ line, error });
      say(`error: ${path}, line ${line}: ${oneLine(error)}`);
      continue;
    }
    games++;
    if (outputs.length === 0 && !json) console.log(describeGame(read, number));
    if (outputs.length > 0) places.push(number - 1);
    if (outputs.length > 0 && kept.push(read) > MAX_GAMES)
      throw new InputError("At most 100,000 games can be exported at once");
  }
  if (errors.length > 0) process.exitCode = USER_MISTAKE;
  else if (games === 0)
    throw new InputError(game === undefined ? `${path} holds no games` : `${path} has no game ${game}, only ${number}`);
  const texts = games > 0 ? await Promise.all(outputs.map(async ({ render }) => render(kept, places, list))) : [];
  for (const [nth, text] of texts.entries()) await outputs[nth].file.replaceWith(text);
  const written =
    games > 0 && outputs.length > 0 ? `; wrote ${outputs.map(({ file }) => file.path).join(" and ")}` : "";
  printResult(json, { games, errors }, () => [`Games checked: ${games}; bad lines: ${errors.length}${written}`]);
}

async function replay(path: string, flags: ReplayFlags): Promise<void> {
  const { html, pgn } = flags;
  if (html !== undefined && html === pgn)
    throw new InputError(`--html and --pgn both name ${html}: give each its own file`);
  if (pgn !== undefined && isSameFile(path, pgn)) throw new InputError(`Writing to ${pgn} would overwrite the games`);
  const outputs: Export[] = [];
  try {
    if (html !== undefined)
      outputs.push({ file: new OutputFile(html, PAGE), render: (_, __, list) => buildSinglePage(list) });
    if (pgn !== undefined)
      outputs.push({
        file: new OutputFile(pgn, PGN),
        render: (games, places) => games.map((game, nth) => gameToPgn(game, places[nth])).join("\n"),
      });
    await replayInto(path, outputs, flags);
  } finally {
    for (const { file } of outputs) file.close();
  }
}

export function addReplay(program: Command): void {
  program
    .command("replay")
    .description("check games against the rules, and print or export them")
    .argument("<file>", "records from match --record, or PGN; - is standard input")
    .option("--html <file>", "write one self-contained page for watching them")
    .option("--pgn <file>", "write standard games as PGN")
    .option("--game <n>", "only this game, counting from 1", wholeNumberFrom(1))
    .addOption(jsonOption())
    .addHelpText("after", example("replay games.jsonl --html games.html"))
    .action(replay);
}
