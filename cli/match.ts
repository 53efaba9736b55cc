import { type Command, InvalidArgumentError } from "commander";
import { AGENT_FORMS } from "../agents/named/load-agent.js";
import { countGames, type MatchOptions, roundRobin, type RoundRobinResult } from "../arena/match.js";
import { LLR_BOUND } from "../arena/statistics/sprt.js";
import type { MatchResult } from "../arena/tally.js";
import { InputError } from "../core/errors.js";
import type { Variant } from "../core/types.js";
import {
  enPassantOption,
  example,
  fensOption,
  jsonOption,
  judgeOption,
  maxTurnsOption,
  seedOption,
  variantOption,
  wholeNumberFrom,
  workersOption,
} from "./options.js";
import { describeCounts, formatCount, printResult, say } from "./output.js";
import { withProgress } from "./progress.js";
import { describeRatings } from "./rate.js";
import { readOpenings } from "./starts.js";

const FORFEITS_SHOWN = 5;

export function describeForfeits({ forfeits }: Pick<MatchResult, "forfeits">): string[] {
  const lines = forfeits
    .slice(0, FORFEITS_SHOWN)
    .flatMap(({ agent, count, reason, stack }) => [
      `${agent} forfeited ${count}: ${reason}`,
      ...(stack?.split("\n").map((frame) => `    ${frame}`) ?? []),
    ]);
  return forfeits.length > FORFEITS_SHOWN
    ? [...lines, `… and ${forfeits.length - FORFEITS_SHOWN} more reasons, listed by --json`]
    : lines;
}

export function describeUsage({ usage = [] }: Pick<MatchResult, "usage">): string[] {
  return usage.map(({ agent, replies, invalidRate, promptTokens, completionTokens, reasoningTokens }) => {
    const [prompt, completion, reasoning] = [promptTokens, completionTokens, reasoningTokens].map(formatCount);
    return `${agent}: ${formatCount(replies)} replies, ${(100 * invalidRate).toFixed(1)}% invalid; tokens: ${prompt} prompt, ${completion} completion (${reasoning} reasoning)`;
  });
}

function describeAdjusted({ adjusted }: MatchResult): string[] {
  if (!adjusted) return [];
  const { score, interval, varianceRatio } = adjusted;
  const gain = varianceRatio ? `, as sure as a plain match of ${varianceRatio.toFixed(1)} times the games` : "";
  return [`Without luck ${score.toFixed(3)} (95%: ${interval[0].toFixed(3)} to ${interval[1].toFixed(3)})${gain}`];
}

function describeMatch(result: MatchResult): string[] {
  const { agents, wins, draws, losses, score, interval, elo } = result;
  return [
    `${agents[0]} against ${agents[1]}: ${wins} won, ${draws} drawn, ${losses} lost`,
    `Score ${score.toFixed(3)} (95%: ${interval[0].toFixed(3)} to ${interval[1].toFixed(3)}), Elo ${elo < 0 ? "" : "+"}${Math.round(elo)}`,
    ...describeAdjusted(result),
    `Endings: ${describeCounts(result.reasons)}`,
    ...describeUsage(result),
    ...describeForfeits(result),
  ];
}

function describeTest({ sprt, agents, games }: MatchResult, [elo0, elo1]: readonly number[]): string {
  const llr = `LLR ${sprt?.llr.toFixed(2)}, with bounds of ±${LLR_BOUND.toFixed(2)}`;
  if (!sprt?.verdict) return `The sequential test has no verdict after ${games} games (${llr})`;
  const [taken, refused] =
    sprt.verdict === "H1" ? [`${elo1} Elo or more`, `${elo0} or less`] : [`${elo0} Elo or less`, `${elo1} or more`];
  return `${sprt.verdict}: the lead of ${agents[0]} is ${taken}, rather than ${refused} (${llr})`;
}

function parseBounds(text: string): number[] {
  const bounds = text.split(",").map((part) => (part.trim() === "" ? NaN : Number(part)));
  if (bounds.length === 2 && bounds[0] < bounds[1]) return bounds;
  throw new InvalidArgumentError("Expected two ratings, the lower first, such as 0,20.");
}

function describeTable({ standings, matches }: RoundRobinResult): string[] {
  const width = Math.max(...standings.map(({ agent }) => agent.length));
  const row = (label: string, cells: string[]): string =>
    label.padEnd(width + 4) + cells.map((cell) => cell.padStart(7)).join("");
  const rows = standings.map(({ agent, score }, place) => {
    const cells = standings.map(({ agent: other }) => {
      const result = matches.find(({ agents }) => other !== agent && agents.includes(agent) && agents.includes(other));
      return result ? (result.agents[0] === agent ? result.score : 1 - result.score).toFixed(3) : "-";
    });
    return row(`${place + 1}. ${agent}`, [...cells, score.toFixed(3)]);
  });
  return [row("", [...standings.map((_, place) => String(place + 1)), "mean"]), ...rows];
}

async function runMatch(
  agents: string[],
  { json, fens: file, ...flags }: Omit<MatchOptions, "fens"> & { variant: Variant; fens?: string; json?: boolean },
  command: Command,
): Promise<void> {
  if (agents.length < 2) throw new InputError("A match needs at least two agents");
  const fens = file === undefined ? undefined : await readOpenings(file, flags.variant);
  const seed = flags.resume && command.getOptionValueSource("seed") === "default" ? undefined : flags.seed;
  const options = { ...flags, seed, fens, games: flags.games ?? countGames({ ...flags, fens }), onNotice: say };
  let played = 0;
  const total = (options.games * agents.length * (agents.length - 1)) / 2;
  const result = await withProgress(total, "games", (update) =>
    roundRobin(agents, { ...options, onGame: () => update(++played) }),
  );
  printResult(json, agents.length === 2 ? result.matches[0] : result, () => [
    `${result.matches[0].games} ${options.variant} games for each pairing, seed ${result.matches[0].seed}`,
    ...result.matches.flatMap((one) => ["", ...describeMatch(one)]),
    ...(agents.length > 2 ? ["", ...describeTable(result), "", ...describeRatings(result.ratings)] : []),
    ...(flags.sprt ? [describeTest(result.matches[0], flags.sprt)] : []),
  ]);
}

export function addMatch(program: Command): void {
  program
    .command("match")
    .description("play paired games between two agents, or a round robin between more")
    .argument("<agents...>", AGENT_FORMS)
    .option(
      "--games <n>",
      "the games between each two agents; an even number (default: 100, or two for each of --fens; with --sprt at most 100,000)",
      wholeNumberFrom(1),
    )
    .addOption(fensOption("play each of these openings with both colours"))
    .addOption(seedOption())
    .addOption(variantOption())
    .addOption(enPassantOption())
    .addOption(maxTurnsOption())
    .addOption(workersOption())
    .option("--record <file>", "write the games to a new JSON Lines file")
    .option("--resume", "carry on from the games that are in --record, by default with their seed")
    .option("--sprt <elo0,elo1>", "stop as soon as it is known which of these is the first agent's lead", parseBounds)
    .option("--luck", "Dice Chess: also give the score without the luck of the dice")
    .addOption(judgeOption())
    .addOption(jsonOption())
    .addHelpText(
      "after",
      example(
        "match expectimax:nodes=20000 greedy --games 200 --seed 1 --record games.jsonl",
        "match net:runs/new net:runs/old --sprt 0,20",
      ),
    )
    .action(runMatch);
}
