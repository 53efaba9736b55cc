// Races between real processes are too rare to rely on, so these tests put a rival's step between two file calls.
import { readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runNode, tempFolder } from "../support/helpers.js";

/** Opens a record file in a process that runs `rival(name, path)` after each of its own file calls. */
function openAgainst(file, rival) {
  const program = `import fs from "node:fs";
    import { syncBuiltinESMExports } from "node:module";
    import { RecordWriter } from "dicechess-env/agents";
    const real = { ...fs };
    const file = ${JSON.stringify(file)}, lock = file + ".lock", next = lock + ".next";
    const rival = ${rival};
    for (const name of ["existsSync", "readFileSync", "renameSync", "statSync", "writeFileSync"])
      fs[name] = (...args) => { const result = real[name](...args); rival(name, args[0]); return result; };
    syncBuiltinESMExports();
    try { new RecordWriter(file); console.log("taken"); } catch (error) { console.log(error.message); }`;
  return runNode(["--input-type=module", "-e", program]).stdout.trim();
}

test("the winner of a stale lock keeps it while a late rival comes and goes", () => {
  const file = join(tempFolder(), "games.jsonl");
  writeFileSync(`${file}.lock`, `4194303 ${hostname()} 1`);
  const rival = `(name, path) => {
    if (name === "renameSync" && path === next) real.writeFileSync(next, "${process.pid} ${hostname()}");
    else if (real.existsSync(next) && real.readFileSync(next, "utf8").startsWith("${process.pid} ")) real.rmSync(next);
  }`;
  expect(openAgainst(file, rival)).toBe("taken");
});

test("a lock that a rival has just made is not taken for the old unsigned one", () => {
  const folder = tempFolder();
  const file = join(folder, "games.jsonl");
  writeFileSync(`${file}.lock`, "");
  utimesSync(`${file}.lock`, 0, 0);
  // The new lock is dated ahead, so that it stays new however slow the machine is.
  const rival = `(name, path) => {
    if (name === "writeFileSync" && path === next) real.utimesSync(lock, new Date(), new Date(Date.now() + 1e6));
  }`;
  expect(openAgainst(file, rival)).toMatch(/^Another process is writing/);
  expect([readdirSync(folder), readFileSync(`${file}.lock`, "utf8")]).toEqual([["games.jsonl.lock"], ""]);
});
