import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PROJECT } from "./package.js";

/** Inside node_modules, so that a release finds the same dependencies. */
const CACHE = join(PROJECT, "node_modules/.cache/dicechess-env");

/** Version 0.2.0, and the packages that only it needs. */
const [COMMIT, ...PACKAGES] = ["4eaf9dc", "wabt@1.0.39", "write-file-atomic@6"];

/** Builds the last release from git's history, once. Returns its folder. */
export function buildRelease() {
  const folder = join(CACHE, COMMIT);
  if (existsSync(join(folder, "built"))) return folder;
  mkdirSync(folder, { recursive: true });
  execFileSync("npm", ["install", "--prefix", CACHE, "--no-save", ...PACKAGES], { stdio: "pipe" });
  const input = execFileSync("git", ["archive", COMMIT], { cwd: PROJECT, maxBuffer: 1e9 });
  execFileSync("tar", ["-x"], { cwd: folder, input });
  // The first of its builds is the one for Node.
  writeFileSync(
    join(folder, "node.config.js"),
    'import all from "./rolldown.config.js"; export default [all].flat()[0];',
  );
  execFileSync(join(PROJECT, "node_modules/.bin/rolldown"), ["-c", "node.config.js"], { cwd: folder });
  writeFileSync(join(folder, "built"), "");
  return folder;
}
