import assert from "node:assert/strict";
import { makeTextEnv } from "dicechess-env/text";

/** The move that a reply to `Chess-v0` plays, or `null`. */
export function movePlayedBy(reply, options = {}, fen = undefined) {
  const env = makeTextEnv("Chess-v0", options);
  env.reset({ seed: 1, fen });
  env.step(reply);
  return /^\[GAME\] \w+ played (\w+)/m.exec(env.transcript(0))?.[1] ?? null;
}

export const CASE_CHECKS = {
  "replies.jsonl": ({ reply, options, fen, move }) => assert.equal(movePlayedBy(reply, options, fen), move, reply),
};
