import { execFileSync } from "node:child_process";
import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./helpers.js";

export const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: "utf8", stdio: "pipe" });

/** The working tree as a fresh repository, so that building it does not disturb the other tests' dist. */
export function copyRepository(folder) {
  for (const file of run(ROOT, "git", "ls-files", "-co", "--exclude-standard").trim().split("\n")) {
    if (existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(folder, file));
  }
  run(folder, "git", "init", "-q");
  run(folder, "git", "add", "-A");
  run(folder, "git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-qm", "Copy");
  return folder;
}

/** Packs a fresh copy of the working tree in `folder`, and returns the file. */
export function packInto(folder) {
  return join(
    folder,
    run(copyRepository(folder), "npm", "pack", "--silent", "--prefer-offline").trim().split("\n").at(-1),
  );
}
