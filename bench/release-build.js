import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PROJECT } from "./package.js";

/** Inside node_modules, so that a release finds the same dependencies. */
const CACHE = join(PROJECT, "node_modules/.cache/dicechess-env");

/** Each release's commit, and the packages that only it needs. */
const RELEASES = { "0.2.0": ["4eaf9dc", "wabt@1.0.39", "write-file-atomic@6"], "0.3.0": ["e325a9e"] };

/** Builds a release from git's history, once. Returns its folder. */
export function buildRelease(version = "0.3.0") {
  const [commit, ...packages] = RELEASES[version];
  const folder = join(CACHE, commit);
  if (existsSync(join(folder, "built"))) return folder;
  mkdirSync(folder, { recursive: true });
  if (packages.length > 0)
    execFileSync("npm", ["install", "--prefix", CACHE, "--no-save", ...packages], { stdio: "pipe" });
  const input = execFileSync("git", ["archive", commit], { cwd: PROJECT, maxBuffer: 1e9 });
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
