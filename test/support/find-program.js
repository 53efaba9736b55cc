import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** Looks in the environment variable of the program's name, then on PATH, then where Debian puts games. */
export function findProgram(name) {
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/games"];
  const setting = process.env[name.toUpperCase().replaceAll("-", "_")];
  return setting ?? folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}
