import { realpath } from "node:fs/promises";
import type { Command } from "commander";
import { InputError, oneLine } from "../core/errors.js";
import { writeWholeFile } from "../platform/text-files.js";
import { recordToPgn } from "../formats/pgn.js";
import { readRecords } from "../formats/record-files.js";
import { type GameRecord, replayRecord } from "../formats/record.js";
import { example, jsonOption, wholeNumberFrom } from "./options.js";
import { printResult, USER_MISTAKE } from "./output.js";
import { buildPage } from "./replay-page.js";

const MAX_EXPORTED_GAMES = 100_000;

interface ReplayFlags {
  html?: string;
  pgn?: string;
  game?: number;
  json?: boolean;
}

function describeGame(record: GameRecord, number: number): string {
  const { white, black, result, reason, detail } = record;
  const title = oneLine(
    `Game ${number}: ${white} against ${black}, ${result} by ${reason}${detail ? ` (${detail})` : ""}`,
  );
  const steps = record.steps.map((step) => (/^[A-Z]{3}$/.test(step) ? `[${step}]` : oneLine(step))).join(" ");
  const board = replayRecord(record).toString().split("\n").slice(0, 9).join("\n");
  return `${title}\n${steps.replace(/(.{1,100})(?: |$)/g, "$1\n")}${board}\n`;
}

async function checkOutputs(path: string, outputs: string[]): Promise<void> {
  const [source, ...targets] = await Promise.all([path, ...outputs].map((file) => realpath(file).catch(() => file)));
  if (targets.includes(source)) throw new InputError(`Writing to ${path} would overwrite the records`);
}

async function replay(path: string, { html, pgn, game, json }: ReplayFlags): Promise<void> {
  const outputs = [html, pgn].filter((file) => file !== undefined);
  await checkOutputs(path, outputs);
  const kept: GameRecord[] = [];
  const errors: { line: number; error: string }[] = [];
  let games = 0;
  let number = 0;
  for await (const { line, record, error } of readRecords(path)) {
    if (++number !== (game ?? number)) continue;
    if (!record) {
      errors.push({ line, error });
      console.error(`error: ${path}, line ${line}: ${oneLine(error)}`);
      continue;
    }
    games++;
    if (outputs.length === 0 && !json) console.log(describeGame(record, number));
    if (outputs.length > 0 && kept.push(record) > MAX_EXPORTED_GAMES)
      throw new InputError("At most 100,000 games can be exported at once");
  }
  if (errors.length > 0) process.exitCode = USER_MISTAKE;
  else if (games === 0)
    throw new InputError(game === undefined ? `${path} holds no games` : `${path} has no game ${game}, only ${number}`);
  if (games > 0 && pgn !== undefined) await writeWholeFile(pgn, kept.map(recordToPgn).join("\n"));
  if (games > 0 && html !== undefined) await writeWholeFile(html, await buildPage(kept));
  const written = games > 0 && outputs.length > 0 ? `; wrote ${outputs.join(" and ")}` : "";
  printResult(json, { games, errors }, () => [`Games checked: ${games}; bad lines: ${errors.length}${written}`]);
}

export function addReplay(program: Command): void {
  program
    .command("replay")
    .description("check recorded games against the rules, and print or export them")
    .argument("<file>", "a JSON Lines file from match --record")
    .option("--html <file>", "write one self-contained page for watching them")
    .option("--pgn <file>", "write standard games as PGN")
    .option("--game <n>", "only this game, counting from 1", wholeNumberFrom(1))
    .addOption(jsonOption())
    .addHelpText("after", example("replay games.jsonl --html games.html"))
    .action(replay);
}
