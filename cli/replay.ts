import type { Command } from "commander";
import { InputError, oneLine } from "../core/errors.js";
import { type FileKind, OutputFile } from "../platform/output-file.js";
import { recordToPgn } from "../formats/pgn.js";
import { readRecords } from "../formats/record-files.js";
import { type GameRecord, replayRecord } from "../formats/record.js";
import { example, jsonOption, wholeNumberFrom } from "./options.js";
import { printResult, say, USER_MISTAKE } from "./output.js";
import { buildPage } from "./replay-page.js";

const MAX_EXPORTED_GAMES = 100_000;

const PAGE: FileKind = { name: "a web page", begins: /^<(!doctype html|html)/i };
const PGN: FileKind = { name: "PGN", begins: /^((%|;).*\s+|\{[^}"]*\}\s*)*(\[\s*\w+\s+"|1\s*\.\s*[a-hN])/ };

interface Export {
  file: OutputFile;
  render: (records: GameRecord[]) => string | Promise<string>;
}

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

async function replayInto(path: string, outputs: Export[], { game, json }: ReplayFlags): Promise<void> {
  const kept: GameRecord[] = [];
  const errors: { line: number; error: string }[] = [];
  let games = 0;
  let number = 0;
  for await (const { line, record, error } of readRecords(path)) {
    if (++number !== (game ?? number)) continue;
    if (!record) {
      errors.push({ line, error });
      say(`error: ${path}, line ${line}: ${oneLine(error)}`);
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
  const texts = games > 0 ? await Promise.all(outputs.map(async ({ render }) => render(kept))) : [];
  for (const [nth, text] of texts.entries()) await outputs[nth].file.replaceWith(text);
  const written =
    games > 0 && outputs.length > 0 ? `; wrote ${outputs.map(({ file }) => file.path).join(" and ")}` : "";
  printResult(json, { games, errors }, () => [`Games checked: ${games}; bad lines: ${errors.length}${written}`]);
}

async function replay(path: string, flags: ReplayFlags): Promise<void> {
  const { html, pgn } = flags;
  if (html !== undefined && html === pgn)
    throw new InputError(`--html and --pgn both name ${html}: give each its own file`);
  const outputs: Export[] = [];
  try {
    if (html !== undefined) outputs.push({ file: new OutputFile(html, PAGE), render: buildPage });
    if (pgn !== undefined)
      outputs.push({ file: new OutputFile(pgn, PGN), render: (records) => records.map(recordToPgn).join("\n") });
    await replayInto(path, outputs, flags);
  } finally {
    for (const { file } of outputs) file.close();
  }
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
