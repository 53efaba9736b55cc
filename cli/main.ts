#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { createRequire } from "node:module";
import { messageOf } from "../core/errors.js";
import { nameOptionsAsFlags } from "../core/option-names.js";
import { errorCode, fileError } from "../platform/text-files.js";
import { addAnalyse } from "./analyse.js";
import { addCompare } from "./compare.js";
import { addExport } from "./export.js";
import { addLabel } from "./label.js";
import { addMatch } from "./match.js";
import { say, USER_MISTAKE } from "./output.js";
import { addPerft } from "./perft.js";
import { addPlay } from "./play.js";
import { addRate } from "./rate.js";
import { addReplay } from "./replay.js";
import { addRollout } from "./rollout.js";
import { addSolve } from "./solve.js";
import { addTrain } from "./train.js";
import { addUci } from "./uci.js";
import { addWeb } from "./web.js";
import { addWorker } from "./worker.js";

let isFinished = false;

function printError(message: string): void {
  // A mistyped flag is echoed back, and could hold a URL with a password.
  message = message.replace(/:\/\/\S*/g, (rest) => rest.replace(/^:\/\/.*@/, "://***@"));
  // Only the frames of a user's own hook get lines of their own.
  const [cause, ...frames] = message.replace(/^error: /, "").split(/\n(?= {4}at )/);
  const lines = cause.split("\n").map((line) => line.trim());
  say([`error: ${lines.filter(Boolean).join(" ")}`, ...frames].join("\n"));
}

process.stdout.on("error", (error) => {
  isFinished = true;
  // A reader such as `head` may leave early.
  if (errorCode(error) === "EPIPE") process.exit();
  printError(fileError("write", "to standard output", error).message);
  process.exit(USER_MISTAKE);
});
// With nowhere to report it, a run had better go on.
process.stderr.on("error", () => undefined);

nameOptionsAsFlags();
const { version } = createRequire(import.meta.url)("dicechess-env/package.json") as { version: string };
const program = new Command("dicechess-env")
  .description("Dice Chess and standard chess for reinforcement learning")
  .version(version)
  .configureOutput({ outputError: printError })
  .exitOverride()
  .addHelpText("after", "\nExample:\n  dicechess-env rollout --games 1000 --seed 1");
for (const add of [
  addRollout,
  addPerft,
  addMatch,
  addRate,
  addReplay,
  addAnalyse,
  addSolve,
  addLabel,
  addPlay,
  addWeb,
  addTrain,
  addCompare,
  addExport,
  addWorker,
  addUci,
])
  add(program);

process.on("exit", (status) => {
  if (isFinished || status !== 0) return;
  printError("The command was ended before it finished: did an agent or a hook call process.exit?");
  process.exitCode = 1;
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : USER_MISTAKE;
  } else {
    printError(messageOf(error));
    // By its name, since not every such error is of that class.
    process.exitCode = error instanceof Error && error.name === "InputError" ? USER_MISTAKE : 1;
  }
}

isFinished = true;
// An agent's module may have left a timer or a socket open.
await Promise.all(
  [process.stdout, process.stderr].map((stream) => new Promise((flushed) => stream.write("", flushed))),
);
setTimeout(() => process.exit(), 200).unref();
