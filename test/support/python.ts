import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./helpers.js";

/** An environment in which python3 finds this package from PyPI. `more` are further arguments for pip. */
export function withPackage(requirement, ...more) {
  const folder = join(ROOT, "node_modules/.cache/python", requirement);
  if (!existsSync(folder))
    execFileSync("python3", ["-m", "pip", "install", "--quiet", "--target", folder, requirement, ...more], {
      stdio: "pipe",
    });
  return { ...process.env, PYTHONPATH: folder };
}

/** What a script of this folder prints, as JSON. */
export function runPython(script, args, env, python = "python3") {
  return JSON.parse(
    execFileSync(python, [join(ROOT, "test/support", script), ...args], { env, stdio: "pipe", maxBuffer: 1e9 }),
  );
}
