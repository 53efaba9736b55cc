import * as v from "valibot";
import { InputError, MatchError, messageOf, quote } from "../../core/errors.js";
import { check, wholeNumber } from "../../core/schema.js";
import type { Agent } from "../../env/game/agent.js";
import { type Game, gameSchema } from "../../env/game/game.js";
import { type Child, ExitError, Supervisor, timeoutSchema } from "../../platform/child-process.js";
import { withJudge } from "../afterstates/judge.js";
import { type Analyse, engineJudge, noteWorth } from "./uci-judge.js";
import { setOptionCommands } from "./uci-options.js";

const DEFAULT_NODES = 10_000;

/** The options that are ours. All others are the engine's, and stay text. */
export const UCI_LIMITS = ["nodes", "depth", "time", "timeout"];

const limit = v.optional(wholeNumber(1, 1e9));
const optionsSchema = v.looseObject({
  nodes: limit,
  depth: limit,
  time: limit,
  timeout: v.optional(timeoutSchema, 10_000),
});

async function handshake(
  child: Child,
  settings: Record<string, unknown>,
  timeout: number,
): Promise<Map<string, string>> {
  const offered = new Map<string, string>();
  await child.ask("uci", timeout, (line) => {
    const option = /^option name (.+?) type (.*)/.exec(line.replace(/\s+/g, " "));
    if (option) offered.set(option[1], option[2]);
    return line === "uciok" || undefined;
  });
  await sendAndWait(child, setOptionCommands(offered, settings), timeout);
  return offered;
}

async function sendAndWait(child: Child, commands: string[], timeout: number): Promise<void> {
  await child.ask([...commands, "isready"].join("\n"), timeout, (line) => line === "readyok" || undefined);
}

/** A UCI engine, for standard chess. Options other than the limits and `timeout` are the engine's own. */
export async function uciAgent(command: string, options: object): Promise<Agent> {
  const { nodes, depth, time, timeout, ...settings } = check(optionsSchema, options, "options for uci");
  const limits = Object.entries({ nodes, depth, movetime: time }).filter(([, value]) => value !== undefined);
  const go = `go ${limits.flat().join(" ") || `nodes ${DEFAULT_NODES}`}`;
  let hasStarted = false;
  let mostLines = 1;
  // An engine that does not start has played no game, so it must not be scored as losing them.
  const supervisor = new Supervisor(
    command,
    (child) =>
      handshake(child, settings, timeout)
        .then((offered) => void (mostLines = Number(/ max (\d+)/.exec(offered.get("MultiPV") ?? "")?.[1] ?? 1)))
        .catch((error: unknown) => {
          if (error instanceof InputError) throw error;
          const cause = error instanceof ExitError ? error.withErrorOutput() : messageOf(error);
          const message = `The engine ${quote(command)} did not answer uci with uciok, and isready with readyok: ${cause}`;
          throw hasStarted ? new MatchError(message) : new InputError(message);
        }),
    "quit\n",
  );
  await supervisor.open();
  hasStarted = true;
  const search = (child: Child, game: Game, more = "", onLine?: (line: string) => void): Promise<string> => {
    if (check(gameSchema, game, "game").variant !== "standard")
      throw new InputError("A UCI engine plays standard chess only");
    const moves = game.steps().join(" ");
    const position = `position fen ${game.startFen()}${moves && ` moves ${moves}`}`;
    const patience = Math.min(timeout + (time ?? 0), 2 ** 31 - 1);
    return child.ask(
      `${position}\n${go}${more}`,
      patience,
      (line) => (onLine?.(line), /^bestmove\s+(\S+)/.exec(line)?.[1]),
    );
  };
  // Each search starts with an empty hash table, so that its scores don't depend on what this process was asked before.
  const analyse: Analyse = (game, lineCount, only) =>
    supervisor.use(async (child) => {
      const worths = new Map<string, number>();
      const setLines = (count: number): string[] =>
        mostLines > 1 ? [`setoption name MultiPV value ${Math.min(count, mostLines)}`] : [];
      await sendAndWait(child, ["ucinewgame", ...setLines(lineCount)], timeout);
      const best = await search(child, game, only ? ` searchmoves ${only}` : "", (line) => noteWorth(line, worths));
      await sendAndWait(child, setLines(1), timeout);
      return { best, worths };
    });
  const agent: Agent = {
    name: `uci:${command}`,
    reset: () => supervisor.use((child) => sendAndWait(child, ["ucinewgame"], timeout)),
    act: (game) => supervisor.use(async (child) => game.stringToAction(await search(child, game))),
    close: () => supervisor.close(),
  };
  const judge = engineJudge(analyse, command);
  return withJudge(agent, { moves: () => judge });
}
