import { execFileSync, spawn, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { PROJECT } from "../package.js";

const FOLDER = join(PROJECT, "node_modules/.cache/dicechess-env/peers");
const PYTHON = join(FOLDER, process.platform === "win32" ? "Scripts/python.exe" : "bin/python");

/** Installs the peers and our own Python package into a virtual environment. */
export function preparePeers() {
  if (!existsSync(PYTHON)) execFileSync("python3", ["-m", "venv", FOLDER], { stdio: "inherit" });
  const install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"];
  for (const what of [
    ["-r", "bench/peers/requirements.txt"],
    ["--force-reinstall", "--no-deps", "./python"],
  ])
    execFileSync(PYTHON, [...install, ...what], { cwd: PROJECT, stdio: "inherit" });
}

/** Peers that start later are held to the same core. */
export function holdToOneCore() {
  if (spawnSync("taskset", ["--all-tasks", "--cpu-list", "--pid", "0", String(process.pid)]).status !== 0)
    console.log("  There is no taskset here, so a contestant may use more than one core.");
}

/** `work` has the peer play a little, and gives the moves that it played. */
export function startPeer(...args) {
  const child = spawn(PYTHON, ["bench/peers/play.py", ...args], {
    cwd: PROJECT,
    env: { ...process.env, JAX_PLATFORMS: "cpu", PYGAME_HIDE_SUPPORT_PROMPT: "1" },
    stdio: ["pipe", "pipe", "inherit"],
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  async function work() {
    child.stdin.write("\n");
    const { value, done } = await lines.next();
    if (done) throw new Error(`The peer ${args[0]} has stopped`);
    return Number(value);
  }
  return { work, stop: () => child.stdin.end() };
}
