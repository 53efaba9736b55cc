// All that the page can be given. A request is looked up here by its whole name, and never made into a path.
import { existsSync, statSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { SHIPPED_NAMES } from "../../agents/net-loader.js";
import { InputError, oneLine } from "../../core/errors.js";
import { readGames } from "../../formats/read-games.js";
import { fingerprintOf } from "../../platform/fingerprint.js";
import { packageFile } from "../../platform/package-files.js";
import { addToList, EXPERT, type Network, type Site, toShownGame } from "../../web/site.js";
import { say } from "../output.js";
import { buildPage, type SiteFiles } from "./page.js";
import { shortestEnd } from "./short-paths.js";
import { MODEL_FILES } from "./watched-run.js";
import { WatchedRuns } from "./watched-runs.js";

export const FRONT_PAGE = "index.html";

const BUILT_FILES = ["app.js", "worker.js", "tfjs-backend-wasm-simd.wasm", "licenses.txt"];

/** `name` is the file's on a page that has several. */
async function addGames(site: Site, path: string, name?: string): Promise<void> {
  const before = site.games.length;
  let inFile = 0;
  for await (const { line, game, error } of readGames(path)) {
    if (!game) say(`Left out ${path}, line ${line}: ${oneLine(error)}`);
    addToList(site, game ? toShownGame(game) : { line, error }, { origin: name && `${name}, game ${++inFile}` });
  }
  if (site.games.length === before) throw new InputError(`${path} holds no games`);
}

function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

/** It is loaded here, so that a bad one is refused at once, and any kind is handed on as the same three files. */
async function addModel({ networks }: Site, files: SiteFiles, path: string): Promise<void> {
  const { contents, variants } = await (await import("../../learn/network/storage/save-model.js")).repackModel(path);
  const url = `models/${networks.length + 1}`;
  // Not the whole path, since a copy of the page may be published.
  const short = `net:${basename(resolve(path.replace(/model\.json$/, "")))}`;
  const name = networks.some((other) => other.name === short) ? `${short} #${networks.length + 1}` : short;
  for (const [file, bytes] of contents) files.set(`${url}/${file}`, () => Promise.resolve(bytes));
  networks.push(...variants.map((variant): Network => ({ name, variant, url })));
}

/** Each of `paths` is a file of games, a model, a run or a comparison. It returns a function that lists the files as they now are. */
export async function gatherSite(paths: readonly string[], isLive: boolean): Promise<() => Promise<SiteFiles>> {
  const site: Site = { id: "", games: [], leftOut: [], networks: [] };
  const files: SiteFiles = new Map();
  const runs = new WatchedRuns(isLive);
  const gameFiles = paths.filter((path) => !isFolder(path) && !/(^|[\\/])model\.json$/.test(path));
  for (const path of paths) {
    if (gameFiles.includes(path))
      await addGames(site, path, gameFiles.length > 1 ? shortestEnd(path, gameFiles) : undefined);
    else if (!isFolder(path) || MODEL_FILES.some((name) => existsSync(join(path, name))))
      await addModel(site, files, path);
    else await runs.add(path);
  }
  for (const [kind, name] of Object.entries(SHIPPED_NAMES)) {
    const url = `models/${name}`;
    site.networks.push({
      name: kind.endsWith(EXPERT) ? EXPERT : "net",
      variant: kind.startsWith("standard") ? "standard" : "dice",
      url,
    });
    for (const name of MODEL_FILES) files.set(`${url}/${name}`, () => readFile(packageFile(`${url}/${name}`)));
  }
  for (const name of BUILT_FILES) files.set(name, () => readFile(packageFile(`dist/web/${name}`)));
  site.id = fingerprintOf(JSON.stringify([site, paths.map((path) => resolve(path))]));
  const page = await buildPage({ ...site, run: runs.isEmpty ? undefined : isLive ? "live" : "copied" });
  return async () => new Map([...files, ...(await runs.files()), [FRONT_PAGE, () => Promise.resolve(page)]]);
}
