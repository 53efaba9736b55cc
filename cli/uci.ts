import { createInterface } from "node:readline";
import type { Command } from "commander";
import type { Seed } from "../core/random.js";
import { AGENT_FORMS } from "../agents/named/load-agent.js";
import { UciEngine } from "../arena/uci/engine.js";
import { example, seedOption } from "./options.js";

async function serve(agent: string, { seed }: { seed: Seed }): Promise<void> {
  await UciEngine.run(
    agent,
    seed,
    () => createInterface({ input: process.stdin }),
    (line) => console.log(line),
  );
  process.stdin.destroy();
}

export function addUci(program: Command): void {
  program
    .command("uci")
    .description("be a UCI engine for standard chess, for a GUI or a tournament manager to run")
    .argument("[agent]", AGENT_FORMS, "expectimax")
    .addOption(seedOption())
    .addHelpText("after", example("uci net:simulations=800"))
    .action(serve);
}
