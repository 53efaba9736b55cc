// A UCI engine that shakes hands, and dies when it is asked to move. It notes each setoption, and quit, in the file that its first argument names.
import { appendFileSync } from "node:fs";
import { createInterface } from "node:readline";

const OPTIONS = [
  "Style type combo default Solid var Solid var Very Risky",
  "Clear Hash type button",
  "Book type string default <empty>",
  "Use-NNUE type check default true",
  "UCI_LimitStrength type check default false",
  "UCI_Elo type spin default 1500 min 1000 max 2000",
];

for await (const line of createInterface({ input: process.stdin })) {
  if (line === "uci") console.log([...OPTIONS.map((option) => `option name ${option}`), "uciok"].join("\n"));
  if (line === "isready") console.log("readyok");
  if (line.startsWith("go")) process.exit(3);
  if (line === "quit" && process.argv[2]) appendFileSync(process.argv[2], "quit\n");
  if (line.startsWith("setoption")) appendFileSync(process.argv[2], `${line.replace("setoption name ", "")}\n`);
}
