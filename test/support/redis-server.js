import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { findProgram } from "./find-program.js";

export const PASSWORD = "p@ss-word-for-tests";

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A redis-server on loopback that saves nothing, so that a restart loses all it held. */
export async function startRedis(...more) {
  const port = await freePort();
  const args = [
    "--port",
    port,
    "--bind",
    "127.0.0.1",
    "--save",
    "",
    "--requirepass",
    PASSWORD,
    "--dir",
    tmpdir(),
    ...more,
  ];
  let child;
  const server = {
    url: `redis://:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}`,
    async start() {
      child = spawn(findProgram("redis-server") ?? "redis-server", args.map(String), {
        stdio: ["ignore", "pipe", "inherit"],
      });
      await new Promise((resolve, reject) => {
        child.on("error", reject).stdout.on("data", (text) => String(text).includes("Ready to accept") && resolve());
      });
    },
    async stop() {
      if (child.kill("SIGKILL")) await once(child, "exit");
    },
  };
  await server.start();
  return server;
}
