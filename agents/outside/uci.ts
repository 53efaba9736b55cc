import * as v from "valibot";
import { InputError, oneLine, quote } from "../../core/errors.js";
import { check, wholeNumber } from "../../core/schema.js";
import { type Child, Supervisor, timeoutSchema } from "../../platform/child-process.js";
import type { Agent } from "../../env/game/agent.js";
import { gameSchema } from "../../env/game/game.js";

const DEFAULT_NODES = 10_000;

const limit = v.optional(wholeNumber(1, 1e9));
const optionsSchema = v.looseObject({
  nodes: limit,
  depth: limit,
  time: limit,
  timeout: v.optional(timeoutSchema, 10_000),
});

/** Engines ignore a value that they can't use, and would then play at full strength without a word. */
function checkValue(name: string, declaration: string, value: string): void {
  const range = / min (-?\d+) max (-?\d+)/.exec(declaration);
  if (range && !(/^-?\d+$/.test(value) && Number(value) >= Number(range[1]) && Number(value) <= Number(range[2]))) {
    throw new InputError(`The engine's option ${name} takes ${range[1]} to ${range[2]}, got ${quote(value)}`);
  }
  if (declaration.startsWith("check") && value !== "true" && value !== "false") {
    throw new InputError(`The engine's option ${name} takes true or false, got ${quote(value)}`);
  }
}

async function handshake(child: Child, settings: Record<string, unknown>, timeout: number): Promise<void> {
  const offered = new Map<string, string>();
  await child.ask("uci", timeout, (line) => {
    const option = /^option name (.+?) type (.*)/.exec(line);
    if (option) offered.set(option[1], option[2]);
    return line === "uciok" || undefined;
  });
  const commands = Object.entries(settings).map(([key, setting]) => {
    const found = [...offered].find(([name]) => name.toLowerCase() === key.toLowerCase());
    if (!found)
      throw new InputError(
        `The engine has no option ${quote(key)}; it has ${[...offered.keys()].join(", ") || "none"}`,
      );
    const value = oneLine(String(setting));
    checkValue(...found, value);
    return `setoption name ${found[0]} value ${value}`;
  });
  await sendAndWait(child, commands, timeout);
}

async function sendAndWait(child: Child, commands: string[], timeout: number): Promise<void> {
  await child.ask([...commands, "isready"].join("\n"), timeout, (line) => line === "readyok" || undefined);
}

/** A UCI engine, for standard chess. Options other than the limits and `timeout` are the engine's own. */
export async function uciAgent(command: string, options: object): Promise<Agent> {
  const { nodes, depth, time, timeout, ...settings } = check(optionsSchema, options, "options for uci");
  const limits = Object.entries({ nodes, depth, movetime: time }).filter(([, value]) => value !== undefined);
  const go = `go ${limits.flat().join(" ") || `nodes ${DEFAULT_NODES}`}`;
  const supervisor = new Supervisor(command, (child) => handshake(child, settings, timeout));
  await supervisor.open();
  return {
    name: `uci:${command}`,
    reset: () => supervisor.use((child) => sendAndWait(child, ["ucinewgame"], timeout)),
    act: (game) =>
      supervisor.use(async (child) => {
        if (check(gameSchema, game, "game").variant !== "standard")
          throw new InputError("A UCI engine plays standard chess only");
        const moves = game.steps().join(" ");
        const position = `position fen ${game.startFen()}${moves && ` moves ${moves}`}`;
        const patience = Math.min(timeout + (time ?? 0), 2 ** 31 - 1);
        return game.stringToAction(
          await child.ask(`${position}\n${go}`, patience, (line) => /^bestmove\s+(\S+)/.exec(line)?.[1]),
        );
      }),
    close: () => supervisor.close(),
  };
}
