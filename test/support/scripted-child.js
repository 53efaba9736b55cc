// An outside program that behaves as its first argument says. It notes its process ids in the file named second.
import { spawn } from "node:child_process";
import { appendFileSync } from "node:fs";
import { createInterface } from "node:readline";

const [manner, pidFile] = process.argv.slice(2);
if (pidFile) appendFileSync(pidFile, `${process.pid}\n`);
if (manner === "clinging") {
  const helper = spawn(process.execPath, ["-e", "setInterval(() => {}, 1000)"], { stdio: "ignore" });
  appendFileSync(pidFile, `${helper.pid}\n`);
  process.on("SIGTERM", () => undefined);
}

let asked = 0;
for await (const line of createInterface({ input: process.stdin })) {
  if (manner === "dying" || (manner === "tiring" && asked++ > 0)) process.exit(3);
  const state = line.startsWith("{") ? JSON.parse(line) : {};
  const [first = "a1a1"] = state.legal_moves ?? [];
  const move = JSON.stringify({ from: first.slice(0, 2), to: first.slice(2, 4), promotion: first[4] ?? null });
  const answer = {
    tiring: move,
    nonsense: "hello\u001b[2J",
    flooding: "x".repeat(2e6),
    illegal: '{"from": "d1", "to": "d8"}',
    chatty: `${move}\n${move}`,
    resigning: '{"action": "resign"}',
    offering: asked++ % 2 === 0 ? '{"action": "offer_draw"}' : move,
    accepting: state.draw_offered ? '{"action": "accept_draw"}' : `\r\n${move}\r`,
  }[manner];
  if (answer) console.log(answer);
}
