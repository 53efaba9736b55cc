import { Option, type Command } from "commander";
import { AGENT_FORMS, isOutsideAgent } from "../agents/named/load-agent.js";
import { playOut, solve, type Failure, type SolveOptions } from "../arena/tasks/solve.js";
import type { SolveResult, TaskShare } from "../arena/tasks/task-tally.js";
import { InputError, oneLine } from "../core/errors.js";
import type { BadLine } from "../formats/lines.js";
import { usableCores } from "../platform/cores.js";
import { describeForfeits, describeUsage } from "./match.js";
import {
  enPassantOption,
  example,
  fileVariantOption,
  jsonOption,
  maxTurnsOption,
  seedOption,
  workersOption,
} from "./options.js";
import { describeCounts, formatCount, formatTable, print, printResult, say } from "./output.js";
import { withProgress } from "./progress.js";
import { BadLines, countLinesForBar } from "./streamed-input.js";

interface SolveFlags extends Pick<SolveOptions, "variant" | "enPassant" | "maxTurns" | "seed"> {
  against?: string;
  failures?: boolean;
  workers?: number;
  json?: boolean;
}

const THEMES_SHOWN = 20;

function describeShare({ tasks, solved, share, interval }: TaskShare): string[] {
  return [
    formatCount(tasks),
    formatCount(solved),
    share.toFixed(3),
    interval.map((end) => end.toFixed(3)).join(" to "),
  ];
}

function describeTable(heading: string, rows: [label: string, share: TaskShare][]): string[] {
  if (rows.length === 0) return [];
  return [
    "",
    ...formatTable([
      [heading, "Tasks", "Solved", "Share", "95%"],
      ...rows.map(([label, share]) => [oneLine(label), ...describeShare(share)]),
    ]),
  ];
}

function describeSolved(agent: string, result: SolveResult): string[] {
  const {
    rating,
    ratingInterval = [],
    regret,
    regretInterval = [],
    byRating = [],
    byTheme = [],
    forfeits,
    usage,
  } = result;
  const [tasks, solved, share, interval] = describeShare(result);
  return [
    `${agent} solved ${solved} of ${tasks}: ${share} (95%: ${interval})`,
    ...(rating === undefined
      ? []
      : [`Puzzle rating ${Math.round(rating)} (95%: ${ratingInterval.map(Math.round).join(" to ")})`]),
    ...(regret === undefined
      ? []
      : [`Mean regret ${regret.toFixed(4)} (95%: ${regretInterval.map((end) => end.toFixed(4)).join(" to ")})`]),
    ...describeUsage({
      usage: usage && [{ agent, ...usage, invalidRate: usage.invalidReplies / Math.max(1, usage.replies) }],
    }),
    ...describeForfeits({ forfeits: forfeits.map((one) => ({ agent, ...one })) }),
    ...describeTable(
      "Rating",
      byRating.map((band) => [`${band.from} to ${band.to}`, band]),
    ),
    ...describeTable(
      "Theme",
      byTheme.slice(0, THEMES_SHOWN).map((one) => [one.theme, one]),
    ),
    ...(byTheme.length > THEMES_SHOWN ? [`… and ${byTheme.length - THEMES_SHOWN} more themes, listed by --json`] : []),
  ];
}

function describeFailure({
  line,
  task: { fen, id, best, avoid, solution, values = {} },
  played,
  forfeit,
}: Failure): string {
  const top = Object.keys(values)
    .sort((a, b) => values[b] - values[a])
    .at(0);
  const wanted = solution?.join(" ") ?? best?.join(" or ") ?? top ?? `not ${avoid?.join(" or ") ?? ""}`;
  return oneLine(
    `Line ${line}${id ? ` (${id})` : ""}: ${fen}: played ${played.join(" ") || "nothing"}${forfeit ? ` (${forfeit})` : ""}, wanted ${wanted}`,
  );
}

async function runSolve(agent: string, path: string, { against, failures, json, ...flags }: SolveFlags): Promise<void> {
  if (flags.maxTurns !== undefined && against === undefined) throw new InputError("--max-turns is for --against");
  const badLines = new BadLines();
  // Each worker runs a program, or sends requests, of its own, which only the user can know to be fine.
  const { workers = [agent, against ?? ""].some(isOutsideAgent) ? 1 : usableCores() } = flags;
  const options = { ...flags, workers, onBadLine: (bad: BadLine) => badLines.name(path, bad), onNotice: say };
  const total = await countLinesForBar([path]);
  if (against !== undefined) {
    const result = await withProgress(total, "games", (onProgress) =>
      playOut([agent, against], path, { ...options, onProgress }),
    );
    const { games, wins, draws, losses, score, interval, reasons, variant } = result;
    printResult(json, { ...result, badLines: badLines.count }, () => [
      `${agent} to move against ${against}, in ${formatCount(games)} ${variant} games: ${wins} won, ${draws} drawn, ${losses} lost`,
      `Score ${score.toFixed(3)} (95%: ${interval.map((end) => end.toFixed(3)).join(" to ")})`,
      `Endings: ${describeCounts(reasons)}`,
      ...describeUsage(result),
      ...describeForfeits(result),
    ]);
    return;
  }
  // Failures are printed as they come, since there may be millions.
  let shown = 0;
  const onFailure = (failure: Failure): Promise<void> =>
    print(json ? (shown++ === 0 ? '{"failures":[' : ",") + JSON.stringify(failure) : `${describeFailure(failure)}\n`);
  const result = await withProgress(total, "tasks", (onProgress) =>
    solve(agent, path, { ...options, onProgress, onFailure: failures ? onFailure : undefined }),
  );
  const whole = { ...result, badLines: badLines.count };
  if (json && failures) await print(`${shown === 0 ? '{"failures":[' : ""}],${JSON.stringify(whole).slice(1)}\n`);
  else printResult(json, whole, () => describeSolved(agent, result));
}

export function addSolve(program: Command): void {
  program
    .command("solve")
    .description("score an agent on puzzles or labelled positions, or play each position out")
    .argument("<agent>", AGENT_FORMS)
    .argument("<file>", "EPD with bm or am, Lichess puzzles, or what label writes; - is standard input")
    .addOption(
      new Option(
        "--against <agent>",
        "play any file's positions out against this agent, with the first to move",
      ).conflicts("failures"),
    )
    .option("--failures", "also list each task that was not solved")
    .addOption(fileVariantOption())
    .addOption(enPassantOption())
    .addOption(maxTurnsOption())
    .addOption(seedOption().default(0, "0"))
    .addOption(workersOption().default(undefined, "one for each core, or one for an outside agent"))
    .addOption(jsonOption())
    .addHelpText(
      "after",
      example("solve expert puzzles.csv", "solve net:runs/mate endings.epd --against expert --variant standard"),
    )
    .action(runSolve);
}
