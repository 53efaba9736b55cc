import { cpSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { ROOT, tempFolder } from "./helpers.js";

/** A copy of the built package that sees every installed module but those left out. */
export function packageWithout(...leftOut) {
  const folder = tempFolder();
  for (const name of ["dist", "package.json"]) cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  mkdirSync(join(folder, "node_modules/@tensorflow"), { recursive: true });
  const modules = readdirSync(join(ROOT, "node_modules")).filter((name) => name !== "@tensorflow");
  const scoped = readdirSync(join(ROOT, "node_modules/@tensorflow")).map((name) => `@tensorflow/${name}`);
  for (const name of [...modules, ...scoped].filter((one) => !leftOut.includes(one.split("/")[0]))) {
    symlinkSync(join(ROOT, "node_modules", name), join(folder, "node_modules", name), "junction");
  }
  return folder;
}
