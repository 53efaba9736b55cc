import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { readPositions } from "dicechess-env/data";
import { makeTextEnv } from "dicechess-env/text";

/** The move that a reply to `Chess-v0` plays, or `null`. */
export function movePlayedBy(reply, options = {}, fen = undefined) {
  const env = makeTextEnv("Chess-v0", options);
  env.reset({ seed: 1, fen });
  env.step(reply);
  return /^\[GAME\] \w+ played (\w+)/m.exec(env.transcript(0))?.[1] ?? null;
}

export async function all(stream) {
  const items = [];
  for await (const item of stream) items.push(item);
  return items;
}

async function checkPositionFile({ variant, text, fens }) {
  const folder = mkdtempSync(join(tmpdir(), "dicechess-"));
  writeFileSync(join(folder, "positions"), text);
  const read = await all(readPositions(join(folder, "positions"), { variant })).finally(() =>
    rmSync(folder, { recursive: true }),
  );
  assert.deepEqual(
    read.map(({ fen, error }) => fen ?? error),
    fens,
  );
}

export const CASE_CHECKS = {
  "position-files.jsonl": checkPositionFile,
  "replies.jsonl": ({ reply, options, fen, move }) => assert.equal(movePlayedBy(reply, options, fen), move, reply),
};
