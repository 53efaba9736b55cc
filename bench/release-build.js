import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { PROJECT } from "./package.js";

export const RELEASE = "1df277c";
/** Inside node_modules, so that it finds the same dependencies. */
export const RELEASE_FOLDER = join(PROJECT, "node_modules/.cache/dicechess-env", RELEASE);

/** Builds the released commit from git's history, once. */
export function buildRelease() {
  if (existsSync(join(RELEASE_FOLDER, "dist/viewer.js"))) return;
  mkdirSync(RELEASE_FOLDER, { recursive: true });
  const input = execFileSync("git", ["archive", RELEASE], { cwd: PROJECT, maxBuffer: 1e9 });
  execFileSync("tar", ["-x"], { cwd: RELEASE_FOLDER, input });
  execFileSync(join(PROJECT, "node_modules/.bin/rolldown"), ["-c"], { cwd: RELEASE_FOLDER });
}
