import { once } from "node:events";
import { createServer, type IncomingMessage, type Server } from "node:http";
import { extname } from "node:path";
import { InputError, messageOf } from "../../core/errors.js";
import { errorCode } from "../../platform/text-files.js";
import type { SiteFiles } from "./page.js";
import { FRONT_PAGE } from "./site-files.js";

export const LOOPBACK = "127.0.0.1";
export const USUAL_PORT = 8064;

/** Another site can point a name of its own at this machine, but can't send one of these. A tunnel may change the port. */
const OWN_HOST = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;

const PLAIN_TEXT = "text/plain; charset=utf-8";
const TYPES: Partial<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".json": "application/json",
  ".wasm": "application/wasm",
  ".txt": PLAIN_TEXT,
};
const HEADERS = {
  allow: "GET, HEAD",
  "cache-control": "no-store",
  "x-content-type-options": "nosniff",
  "cross-origin-resource-policy": "same-origin",
  "content-security-policy": "frame-ancestors 'self'",
};

type Answer = [status: number, body: string | Uint8Array, type?: string];

async function answer(
  { method, url = "", headers }: IncomingMessage,
  listFiles: () => Promise<SiteFiles>,
): Promise<Answer> {
  if (!OWN_HOST.test(headers.host ?? "")) return [403, "This server answers only to localhost and 127.0.0.1.\n"];
  if (method !== "GET" && method !== "HEAD") return [405, "This server is read-only.\n"];
  const name = url.split("?")[0].slice(1) || FRONT_PAGE;
  const body = await (await listFiles()).get(name)?.();
  return body === undefined
    ? [404, "There is no such file.\n"]
    : [200, body, TYPES[extname(name)] ?? "application/octet-stream"];
}

/** With no `port` it takes the usual one, or any that is free. */
export async function serveSite(listFiles: () => Promise<SiteFiles>, port?: number): Promise<Server> {
  const server = createServer((request, response) => {
    void answer(request, listFiles)
      .catch((error: unknown): Answer => [500, `${messageOf(error)}\n`])
      .then(([status, body, type = PLAIN_TEXT]) =>
        response
          .writeHead(status, { ...HEADERS, "content-type": type, "content-length": Buffer.byteLength(body) })
          .end(body),
      );
  });
  try {
    await once(server.listen(port ?? USUAL_PORT, LOOPBACK), "listening");
    return server;
  } catch (error) {
    const isTaken = errorCode(error) === "EADDRINUSE";
    if (isTaken && port === undefined) return serveSite(listFiles, 0);
    throw new InputError(`Cannot listen on port ${port ?? USUAL_PORT}: ${isTaken ? "it is in use" : messageOf(error)}`);
  }
}
