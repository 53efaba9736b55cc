// Games as arrays for other frameworks. Each shard holds whole games, with their moves in the order played.
import { mkdir, readdir, rmdir } from "node:fs/promises";
import { join } from "node:path";
import { InputError, within } from "../../core/errors.js";
import type { Variant } from "../../core/types.js";
import { takeLock } from "../../platform/lock.js";
import { writeWholeFile } from "../../platform/output-file.js";
import { fileError } from "../../platform/text-files.js";
import { ActionCodec } from "../../encoders/actions.js";
import { countChannels, type Dtype, type PlaneOptions } from "../../encoders/planes.js";
import { checkLayout } from "../../env/options.js";
import { MAX_PLIES } from "../pgn/game-builder.js";
import type { PlayedGame } from "../played-game.js";
import { readSearchedGame, type SelfPlayRecord, spreadPolicies } from "../self-play-record.js";
import { goodGames } from "./game-source.js";
import { MoveStore } from "./move-store.js";
import { type NumpyArray, toNpz } from "./npz.js";

const [FORMAT, VERSION] = ["dicechess-env/export", 1];
const SUMMARY_FILE = "export.json";
/** Of a shard's observations before they are compressed: by default, and at most. */
const [USUAL_BYTES, MOST_BYTES] = [2 ** 25, 2 ** 30];

export interface ExportOptions {
  planes: PlaneOptions;
  dtype: Dtype;
  variant?: Variant;
  /** A shard ends with the game that brings it to so many positions. */
  shardSize?: number;
  onError: (line: string) => void;
  onProgress: (positions: number) => void;
}

export interface ExportSummary extends PlaneOptions {
  format: string;
  version: number;
  variant?: Variant;
  games: number;
  positions: number;
  shards: string[];
}

const codec = ActionCodec.of("default");

function isSearched({ game: { record } }: PlayedGame): boolean {
  return record !== undefined && "search" in record;
}

/** For each move: the search's policy, or all on the move played where there was no search or no choice. */
function policiesOf(played: PlayedGame): { policy: number[] }[] {
  const policies = played.actions.filter((action) => codec.isMove(action)).map((action) => ({ policy: [action, 1] }));
  const record = played.game.record as SelfPlayRecord;
  const targets = isSearched(played) ? within(`Line ${played.line}`, () => readSearchedGame(record, 1).targets) : [];
  for (const target of targets) policies[target.move] = target;
  return policies;
}

function arraysOf(
  store: MoveStore,
  rows: number,
  games: PlayedGame[],
  options: ExportOptions,
): Record<string, NumpyArray> {
  const batch = store.read([...Array(rows).keys()], options.planes, options.dtype);
  const { legal } = batch;
  return {
    observations: { numbers: batch.observations, shape: batch.shape },
    dice: { numbers: batch.dice, shape: [rows, 6] },
    actions: { numbers: batch.actions },
    outcomes: { numbers: batch.outcomes },
    has_outcome: { numbers: batch.hasOutcome },
    // PyTorch has no unsigned types beyond a byte.
    legal_actions: { numbers: Int16Array.from(legal.actions).subarray(0, legal.starts[rows]) },
    legal_starts: { numbers: Int32Array.from(legal.starts) },
    ...(games.some(isSearched) && {
      policies: { numbers: spreadPolicies(games.flatMap(policiesOf), legal, options.planes.layout) },
    }),
  };
}

async function writeShards(paths: readonly string[], out: string, options: ExportOptions): Promise<ExportSummary> {
  const { planes, dtype, variant } = options;
  const rowBytes = 64 * countChannels(planes) * (dtype === "uint8" ? 1 : 4);
  const { shardSize = Math.floor(USUAL_BYTES / rowBytes) } = options;
  if (shardSize * rowBytes > MOST_BYTES)
    throw new InputError(`A shard of these observations holds at most ${Math.floor(MOST_BYTES / rowBytes)} positions`);
  const store = new MoveStore(shardSize + MAX_PLIES);
  const summary: ExportSummary = {
    format: FORMAT,
    version: VERSION,
    variant,
    ...planes,
    games: 0,
    positions: 0,
    shards: [],
  };
  const games: PlayedGame[] = [];
  let rows = 0;
  const flush = async (): Promise<void> => {
    const name = `shard-${String(summary.shards.length).padStart(5, "0")}.npz`;
    await writeWholeFile(join(out, name), toNpz(arraysOf(store, rows, games.splice(0), options)));
    summary.shards.push(name);
    summary.positions += rows;
    rows = 0;
  };
  for await (const played of goodGames(paths, variant, options.onError)) {
    checkLayout(planes.layout, (summary.variant = played.game.variant));
    rows += store.write(played, rows);
    games.push(played);
    summary.games++;
    options.onProgress(summary.positions + rows);
    if (rows >= shardSize) await flush();
  }
  if (rows > 0) await flush();
  // It comes last, so a folder without it was cut off.
  await writeWholeFile(join(out, SUMMARY_FILE), `${JSON.stringify(summary, null, 2)}\n`);
  return summary;
}

/** `out` may hold other files, but no earlier export, whose shards would be mixed with these. */
export async function exportShards(
  paths: readonly string[],
  out: string,
  options: ExportOptions,
): Promise<ExportSummary> {
  let [made, release]: [string?, (() => void)?] = [];
  try {
    try {
      made = await mkdir(out, { recursive: true });
      release = takeLock(join(out, "export.lock"), `exporting to ${out}`);
      if ((await readdir(out)).some((name) => name === SUMMARY_FILE || name.endsWith(".npz")))
        throw new InputError(`${out} holds an export already; choose another folder or delete it first`);
    } catch (error) {
      throw fileError("write", out, error);
    }
    return await writeShards(paths, out, options);
  } finally {
    release?.();
    // That fails unless nothing was written.
    if (made) await rmdir(out).catch(() => undefined);
  }
}
