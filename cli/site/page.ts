import { readFile } from "node:fs/promises";
import { fingerprintOf } from "../../platform/fingerprint.js";
import { packageFile } from "../../platform/package-files.js";
import type { GameList, Site } from "../../web/site.js";

/** By URL from the page. A file that has gone gives nothing. */
export type SiteFiles = Map<string, () => Promise<string | Uint8Array | undefined>>;

/** ndarray compiles its accessors, which needs `unsafe-eval`. */
const POLICY =
  "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-eval'";

function readBuilt(name: string): Promise<string> {
  return readFile(packageFile(`dist/web/${name}`), "utf8");
}

async function fillTemplate(site: Site, policy: string, script: string): Promise<string> {
  // With no "<" in it, nothing in a name can end the element.
  const data = JSON.stringify(site).replaceAll("<", "\\u003c");
  const parts: Record<string, string> = {
    policy: `<meta http-equiv="Content-Security-Policy" content="${POLICY} ${policy}" />`,
    style: `<style>${await readBuilt("style.css")}</style>`,
    scripts: `<script id="site" type="application/json">${data}</script>\n${script}`,
  };
  return (await readBuilt("index.html")).replace(/<!-- (\w+) -->/g, (_, name: string) => parts[name]);
}

/** The page, for a folder that has its other files. */
export function buildPage(site: Site): Promise<string> {
  return fillTemplate(site, "'self'; connect-src 'self'", '<script src="app.js"></script>');
}

/** The page as one file, with the games and the baselines in it, and no networks. */
export async function buildSinglePage(list: GameList): Promise<string> {
  const site = {
    ...list,
    id: fingerprintOf(JSON.stringify(list)),
    networks: [],
    worker: await readBuilt("light-worker.js"),
  };
  return fillTemplate(site, "'unsafe-inline'; worker-src blob:", `<script>${await readBuilt("app.js")}</script>`);
}
