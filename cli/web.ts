import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { type Command, Option } from "commander";
import { untilInterrupted } from "../platform/interrupts.js";
import { example, jsonOption, wholeNumberFrom } from "./options.js";
import { printResult, say } from "./output.js";
import { LOOPBACK, serveSite, USUAL_PORT } from "./site/server.js";
import { gatherSite } from "./site/site-files.js";
import { writeStaticCopy } from "./site/static-copy.js";

interface WebFlags {
  port?: number;
  out?: string;
  json?: boolean;
}

async function web(paths: string[], { port, out, json }: WebFlags): Promise<void> {
  const listFiles = await gatherSite(paths, out === undefined);
  if (out !== undefined) {
    const files = await listFiles();
    await writeStaticCopy(files, out);
    printResult(json, { out, files: [...files.keys()] }, () => [
      `Wrote the page to ${out}. Any web server can host it.`,
    ]);
    return;
  }
  const server = await serveSite(listFiles, port);
  const bound = (server.address() as AddressInfo).port;
  const url = `http://${LOOPBACK}:${bound}/`;
  await untilInterrupted({ onInterrupt: () => say("Stopping.") }, (signal) => {
    printResult(json, { url, port: bound }, () => [`Open ${url} in a browser. Ctrl-C stops the server.`]);
    return once(signal, "abort");
  });
  server.close().closeAllConnections();
}

export function addWeb(program: Command): void {
  program
    .command("web")
    .description("serve a page on which to play agents, see what they think, replay games and watch runs")
    .argument(
      "[paths...]",
      "folders of runs or comparisons to watch, models or checkpoints to play, and files of records or PGN",
    )
    .option(
      "--port <n>",
      `on this machine only; 0 takes a free one (default: ${USUAL_PORT}, or else a free one)`,
      wholeNumberFrom(0, 65_535),
    )
    .addOption(new Option("--out <dir>", "serve nothing, and write a static copy to this folder").conflicts("port"))
    .addOption(jsonOption())
    .addHelpText("after", example("web", "web runs/first runs/second", "web games.pgn --out site"))
    .action(web);
}
