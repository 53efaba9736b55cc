import { drawRoll } from "../../core/dice.js";
import { InputError } from "../../core/errors.js";
import { Random, type Seed } from "../../core/random.js";
import type { EnPassantRule, Variant } from "../../core/types.js";
import { OUTCOME_ACTIONS, PASS_ACTION } from "../../encoders/actions.js";
import { Game } from "../../env/index.js";
import type { TextEnvId } from "../../env/text/index.js";
import { filesIn } from "../../formats/batches/game-source.js";
import { type BadLine, flattened } from "../../formats/lines.js";
import { type DataFile, KINDS_OF_POSITIONS, openDataFile } from "../../formats/open-data-file.js";
import type { PlayedGame } from "../../formats/played-game.js";
import { findColumns } from "../../formats/positions/columns.js";
import { positionsOf, variantOfPositions } from "../../formats/positions/read-positions.js";
import { playedGamesOf } from "../../formats/read-games.js";
import { type FileKind, isSameFile, OutputFile } from "../../platform/output-file.js";
import { inChunks } from "../../platform/pool.js";
import { Analyst } from "../analysis/analyst.js";
import type { AgentJob } from "../job-runner.js";

// Writes the value of every legal action, for the positions of files.

export interface LabelOptions {
  out: string;
  judge?: string;
  /** By default that of the first file. */
  variant?: Variant;
  enPassant?: EnPassantRule;
  /** How many positions to draw from all, evenly. */
  sample?: number;
  prompt?: TextEnvId;
  seed: Seed;
  workers: number;
  onBadLine: (path: string, bad: BadLine) => void;
  onNotice: (line: string) => void;
  onProgress: (done: number) => void;
}

/** A sample is held in memory, at about 150 bytes a position. */
export const MAX_SAMPLE = 5_000_000;
const POSITIONS_IN_JOB = 32;
const LABELS: FileKind = { name: "a file of labels", begins: /^\{"fen":"[^"]*","values":/ };

type Rules = Pick<LabelOptions, "enPassant"> & { variant: Variant };

/** A position, which is written out as a FEN only if it is wanted. That must be asked before the next is taken. */
type LazyFen = () => string;

function* positionsOfGame({ game: { variant, enPassant, start }, actions }: PlayedGame): Generator<LazyFen> {
  const game = Game.fromFen(start, { variant, enPassant, maxTurns: Infinity });
  const fen = (): string => game.fen();
  for (const action of actions) {
    game.playOn();
    if (!game.isChanceNode() && action !== PASS_ACTION) yield fen;
    game.apply(action);
  }
}

/** One file's positions, some at a time. */
async function* positionsIn(
  path: string,
  { kind, stream }: DataFile,
  rules: Rules,
  options: LabelOptions,
): AsyncGenerator<Iterable<LazyFen>> {
  const holdsGames =
    kind === "pgn" || kind === "records" || (kind === "table" && findColumns(stream.head).at(0)?.holds === "moves");
  if (!holdsGames) {
    for await (const { line, fen, error } of positionsOf(kind, stream, rules.variant, options.onNotice)) {
      if (fen === undefined) options.onBadLine(path, { line, error });
      else if (Game.fromFen(fen, rules).result())
        options.onBadLine(path, { line, error: "The game is over in this position" });
      else yield [() => fen];
    }
    return;
  }
  for await (const entry of playedGamesOf(kind === "table" ? "games table" : kind, stream)) {
    if ("error" in entry) options.onBadLine(path, entry);
    else if (entry.game.variant === rules.variant) yield positionsOfGame(entry);
    else
      options.onBadLine(path, {
        line: entry.line,
        error: `The game is of the variant ${entry.game.variant}, not ${rules.variant}`,
      });
  }
}

/** Rolls where the dice are not yet rolled, and passes until a move is due. Gives nothing if the FEN alone reads as a finished game. */
function withMoveDue(fen: string, rules: Rules, dice: Random): string | undefined {
  const game = Game.fromFen(fen, rules);
  while (!game.result()) {
    if (game.isChanceNode()) game.apply(OUTCOME_ACTIONS[drawRoll(dice)]);
    else if (rules.variant === "dice" && game.legalActions()[0] === PASS_ACTION) game.apply(PASS_ACTION);
    else return game.fen();
  }
  return undefined;
}

/** All positions; or a sample by Vitter's reservoir, in which each has the same chance, in the files' order. */
async function* chosenFrom(
  all: AsyncIterable<Iterable<LazyFen>>,
  { sample, seed }: LabelOptions,
): AsyncGenerator<string> {
  const random = new Random(seed, "sample");
  const kept: { number: number; fen: string }[] = [];
  let number = 0;
  for await (const some of all) {
    for (const fen of some) {
      if (sample === undefined) yield fen();
      else {
        const place =
          number < sample ? number : Math.floor((random.below(2 ** 23) + random.fraction()) * 2 ** -23 * (number + 1));
        if (place < sample) kept[place] = { number, fen: flattened(fen()) };
        number++;
      }
    }
  }
  for (const { fen } of kept.sort((a, b) => a.number - b.number)) yield fen;
}

/** The file appears only once it is whole. Returns how many positions it has. */
export async function label(paths: readonly string[], options: LabelOptions): Promise<number> {
  const { out, prompt, enPassant } = options;
  const files = (await Promise.all(paths.map((path) => filesIn(path)))).flat();
  if (files.some((file) => isSameFile(file, out)))
    throw new InputError(`${out} is one of the files that are read: choose another`);
  const open = (file: string): Promise<DataFile> => openDataFile(file, KINDS_OF_POSITIONS, "positions or games");
  const first = await open(files[0]);
  const rules = {
    variant: options.variant ?? variantOfPositions(first.kind, first.stream, options.onNotice),
    enPassant,
  };
  const everything = async function* (): AsyncGenerator<Iterable<LazyFen>> {
    for (const [nth, file] of files.entries())
      yield* positionsIn(file, nth === 0 ? first : await open(file), rules, options);
  };
  const jobs = async function* (): AsyncGenerator<AgentJob<"label">["input"]> {
    const dice = new Random(options.seed, "dice");
    for await (const fens of inChunks(chosenFrom(everything(), options), POSITIONS_IN_JOB))
      yield { fens: fens.flatMap((fen) => withMoveDue(fen, rules, dice) ?? []), rules, prompt };
  };

  let file: OutputFile | undefined;
  let analyst: Analyst | undefined;
  let count = 0;
  try {
    file = new OutputFile(out, LABELS).drafting();
    analyst = await Analyst.open(options.judge, rules.variant, undefined, options.workers);
    for await (const [{ fens }, lines] of analyst.scheduler.stream(
      { kind: "label", entrants: analyst.entrants, variant: rules.variant },
      jobs(),
    )) {
      file.append(lines);
      options.onProgress((count += fens.length));
    }
    if (count === 0) throw new InputError(`There is no position to label in ${paths.join(", ")}`);
    file.replace();
    return count;
  } finally {
    first.stream.close();
    file?.close();
    await analyst?.close();
  }
}
