import { InvalidArgumentError, Option } from "commander";
import { freshSeed, type Seed } from "../core/random.js";
import { EN_PASSANT_RULES, VARIANTS } from "../core/types.js";
import { LAYOUTS } from "../encoders/actions.js";
import { MAX_HISTORY } from "../encoders/frames.js";
import { MAX_WORKERS } from "../platform/pool.js";

export function wholeNumberFrom(min: number, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
    throw new InvalidArgumentError(`Expected a whole number ${range}.`);
  };
}

export function parseSeed(text: string): Seed {
  if (/^-?\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new InvalidArgumentError("Expected a whole number.");
}

function parseMinutes(text: string): number {
  if (/^(\d*\.)?\d+$/.test(text) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError("Expected a number above 0.");
}

/** When a run stops. */
export function goalOptions(): Option[] {
  return [
    new Option("--minutes <n>", "stop a run after this long (default: 10)").argParser(parseMinutes),
    new Option("--steps <n>", "stop when a run has this many moves; with a seed it repeats exactly").argParser(
      wholeNumberFrom(1),
    ),
    new Option("--games <n>", "stop when a run has this many games").argParser(wholeNumberFrom(1)),
  ];
}

export function observationOptions(): Option[] {
  return [
    new Option("--history <n>", "the positions that an observation shows (default: 1)").argParser(
      wholeNumberFrom(1, MAX_HISTORY),
    ),
    new Option("--dice-planes", "add 18 planes for the dice to each observation"),
    new Option("--layout <name>", "the order of the planes and actions; pettingzoo is for standard chess").choices(
      LAYOUTS,
    ),
  ];
}

export function variantOption(): Option {
  return new Option("--variant <name>", "the game").choices(VARIANTS).default("dice");
}

export function fileVariantOption(): Option {
  return new Option(
    "--variant <name>",
    "the game (default: Dice Chess if the file's first position has dice, and else standard chess)",
  ).choices(VARIANTS);
}

export function enPassantOption(): Option {
  return new Option("--en-passant <rule>", "which pawns may take en passant in Dice Chess")
    .choices(EN_PASSANT_RULES)
    .default("any");
}

export function maxTurnsOption(): Option {
  return new Option("--max-turns <n>", "cut games off after this many turns").argParser(wholeNumberFrom(1));
}

export function seedOption(): Option {
  return new Option("--seed <n>", "decides every roll and random choice")
    .argParser(parseSeed)
    .default(freshSeed() % 1e9, "a random one");
}

export function workersOption(): Option {
  return new Option("--workers <n>", "threads; the results do not depend on it")
    .argParser(wholeNumberFrom(1, MAX_WORKERS))
    .default(1);
}

export function fensOption(use: string): Option {
  return new Option(
    "--fens <file>",
    `${use}: FEN, EPD, CSV, or where the games of a PGN or record file end; - is standard input`,
  );
}

export function judgeOption(): Option {
  return new Option(
    "--judge <name>",
    "the network or engine that judges, such as expert:nodes=5000, net:DIR or uci:stockfish (default: expert)",
  );
}

export function jsonOption(): Option {
  return new Option("--json", "print the result as one JSON object");
}

export function example(...commands: string[]): string {
  return `\nExample${commands.length > 1 ? "s" : ""}:\n${commands.map((command) => `  dicechess-env ${command}`).join("\n")}`;
}
