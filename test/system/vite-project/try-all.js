import { loadAgent, match, readRecords, RecordWriter } from "dicechess-env/agents";
import { readBatches, readGames, readPositions } from "dicechess-env/data";
import { readSelfPlay, saveModel, startWorker, train, useBackend } from "dicechess-env/learn";
import { ThreadedVectorEnv } from "dicechess-env/threads";
import { portableResults } from "./portable.js";

const NODE_ONLY = [
  ...[readRecords, readBatches, readGames, readPositions, readSelfPlay, saveModel, startWorker, train],
  () => new RecordWriter("games"),
  () => new ThreadedVectorEnv({ numEnvs: 2 }),
  () => useBackend("node"),
  ...["exec:x", "uci:x", "llm:x", "./mine.js"].map((name) => () => loadAgent(name)),
  ...[{ workers: 2 }, { record: "games" }].map((options) => () => match("random", "random", options)),
];

export async function tryAll() {
  const refusals = [];
  for (const call of NODE_ONLY)
    refusals.push(
      await Promise.resolve()
        .then(call)
        .catch(({ message }) => message),
    );
  return { refusals, results: await portableResults().catch(({ stack }) => stack) };
}
