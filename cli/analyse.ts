import type { Command } from "commander";
import { statSync } from "node:fs";
import type { TurnAnalysis } from "../agents/afterstates/analysis.js";
import { MAX_DEPTH } from "../agents/afterstates/best-turns.js";
import { faultOf } from "../agents/afterstates/faults.js";
import { isOutsideAgent } from "../agents/named/load-agent.js";
import { Analyst } from "../arena/analysis/analyst.js";
import { type PlacedTurn, type PlayerSummary, PlayerTally } from "../arena/analysis/player-tally.js";
import { Repeats } from "../arena/statistics/repeats.js";
import { InputError, oneLine } from "../core/errors.js";
import type { Variant } from "../core/types.js";
import { headingOf, type StoredGame } from "../formats/played-game.js";
import { readGames } from "../formats/read-games.js";
import { usableCores } from "../platform/cores.js";
import { inOrder } from "../platform/pool.js";
import { points, signedPoints } from "../web/parts/numbers.js";
import { example, jsonOption, judgeOption, wholeNumberFrom, workersOption } from "./options.js";
import { formatTable, print, say, USER_MISTAKE } from "./output.js";
import { withProgress } from "./progress.js";

interface AnalyseFlags {
  judge?: string;
  depth?: number;
  game?: number;
  summary?: boolean;
  workers: number;
  json?: boolean;
}

interface Listed {
  number: number;
  line: number;
  game: StoredGame;
}

function movesOf(moves: string[]): string {
  return moves.join(" ") || "pass";
}

function rollAndMoves({ roll, played }: TurnAnalysis): string {
  return `${roll} ${movesOf(played)}`.trimStart();
}

function describeGame({ number, game }: Listed, turns: TurnAnalysis[]): string[] {
  const { white, black, ending } = headingOf(game);
  const rows = turns.map((turn, nth) => [
    `${String(nth + 1).padStart(3)} ${"WB"[turn.player]} ${rollAndMoves(turn)}`,
    signedPoints(turn.luck),
    points(turn.worth),
    turn.loss > 0 ? `${faultOf(turn)?.mark ?? ""} ${points(turn.loss)}` : "",
    turn.loss > 0 ? movesOf(turn.best) : "",
  ]);
  const title = oneLine(`Game ${number}: ${white} against ${black}, ${ending}`);
  const table = [
    [game.variant === "dice" ? "    Roll and turn" : "    Move", "Luck", "Worth", "Loss", "Best"],
    ...rows,
  ];
  return [title, ...formatTable(game.variant === "dice" ? table : table.map((row) => row.toSpliced(1, 1))), ""];
}

function describeWorst({ name, worst }: PlayerSummary): string[] {
  const lineOf = (one: PlacedTurn): string =>
    `  game ${one.game}, turn ${one.turn}: ${rollAndMoves(one)} lost ${points(one.loss)}; best was ${movesOf(one.best)}`;
  return worst.length === 0 ? [] : ["", `The worst turns of ${oneLine(name)}:`, ...worst.map(lineOf)];
}

function describePlayers(players: PlayerSummary[], hasLuck: boolean): string[] {
  const rows = players.map(({ name, games, turns, errorRate, interval, luck }) => [
    oneLine(name),
    String(games),
    String(turns),
    signedPoints(luck),
    points(errorRate),
    interval.map((end) => points(end)).join(" to "),
  ]);
  return [
    ...formatTable(
      [["Player", "Games", "Choices", "Luck a game", "Error rate", "95%"], ...rows].map((row) =>
        hasLuck ? row : row.toSpliced(3, 1),
      ),
    ),
    "All figures are in hundredths of a win. The error rate is the mean loss of a turn with a choice.",
    ...players.flatMap(describeWorst),
  ];
}

/** Reading a game takes a thousandth of the time of analysing it, so a file is read twice for the sake of the bar. */
async function countForBar(path: string, only?: number): Promise<number> {
  if (only !== undefined) return 1;
  if (!process.stderr.isTTY || !statSync(path, { throwIfNoEntry: false })?.isFile()) return Infinity;
  let count = 0;
  for await (const { game } of readGames(path)) count += +(game !== undefined);
  return count || Infinity;
}

async function* gamesIn(path: string, only: number | undefined, errors: object[]): AsyncGenerator<Listed> {
  let number = 0;
  for await (const { line, game, error } of readGames(path)) {
    if (++number < (only ?? 0)) continue;
    if (!game) {
      errors.push({ line, error });
      say(`error: ${path}, line ${line}: ${oneLine(error)}`);
      process.exitCode = USER_MISTAKE;
    } else yield { number, line, game };
    if (number === only) break;
  }
  if (number < (only ?? 1))
    throw new InputError(only === undefined ? `${path} holds no games` : `${path} has no game ${only}, only ${number}`);
}

async function analyse(
  path: string,
  { judge, depth, game: only, summary, workers, json }: AnalyseFlags,
): Promise<void> {
  const [errors, tallies, repeats] = [[] as object[], new Map<string, PlayerTally>(), new Repeats()];
  const analysts = new Map<Variant, Promise<Analyst>>();
  // A judge is opened only once a game tells its variant, so its name must tell how many games to have under way.
  const lanes = workers === 1 || isOutsideAgent(judge ?? "") ? workers : 4 * workers;
  let [done, repeated] = [0, 0];
  const analysed = inOrder(gamesIn(path, only, errors), lanes, async (listed) => {
    const { variant } = listed.game;
    const analyst = analysts.get(variant) ?? Analyst.open(judge, variant, depth, workers);
    analysts.set(variant, analyst);
    return { listed, ...(await (await analyst).analyse(listed.game)) };
  });
  await withProgress(await countForBar(path, only), "games", async (update) => {
    for await (const { listed, turns } of analysed) {
      const { number, line, game } = listed;
      const { white, black } = headingOf(game);
      const isNew = repeats.isNew(JSON.stringify([white, black, game.start, game.steps]));
      const placed = turns.map((turn, nth) => ({ game: number, turn: nth + 1, ...turn }));
      for (const name of isNew ? new Set([white, black]) : []) {
        if (!tallies.has(name)) tallies.set(name, new PlayerTally());
        tallies.get(name)?.add(placed.filter(({ player }) => [white, black][player] === name));
      }
      repeated += +!isNew;
      const entry = { game: number, line, white, black, result: game.result, turns };
      if (json && !summary) await print((done === 0 ? '{"games":[' : ",") + JSON.stringify(entry));
      else if (!summary) await print(`${describeGame(listed, turns).join("\n")}\n`);
      update(++done);
    }
  }).finally(() => Promise.allSettled(Array.from(analysts.values(), async (analyst) => (await analyst).close())));
  if (repeated > 0) say(`Games that repeat an earlier one move for move count once. Repeats: ${repeated}`);
  const players = Array.from(tallies, ([name, tally]) => tally.summary(name));
  const opening = done > 0 && !summary ? "" : '{"games":[';
  if (json) await print(`${opening}],${JSON.stringify({ players, errors }).slice(1)}\n`);
  else if (done > 0) await print(`${describePlayers(players, analysts.has("dice")).join("\n")}\n`);
}

export function addAnalyse(program: Command): void {
  program
    .command("analyse")
    .alias("analyze")
    .description("judge games: each turn's loss, the luck of each roll, and each player's error rate")
    .argument("<file>", "PGN, or records from match --record; - is standard input")
    .addOption(judgeOption())
    .option(
      "--depth <n>",
      "Dice Chess: 2 also weighs the opponent's 56 rolls, at several times the cost (default: 1)",
      wholeNumberFrom(1, MAX_DEPTH),
    )
    .option("--game <n>", "only this game, counting from 1", wholeNumberFrom(1))
    .option("--summary", "only the players, without each game's turns")
    .addOption(workersOption().default(usableCores(), "one for each core"))
    .addOption(jsonOption())
    .addHelpText(
      "after",
      example("analyse games.jsonl --summary", "analyse games.pgn --game 3 --judge expert:nodes=200000"),
    )
    .action(analyse);
}
