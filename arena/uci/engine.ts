import { setTimeout as sleep } from "node:timers/promises";
import { greedyAgent } from "../../agents/baselines/random-and-greedy.js";
import { messageOf, oneLine } from "../../core/errors.js";
import type { Seed } from "../../core/random.js";
import type { Game } from "../../env/index.js";
import { allowedActions, readCommand, readGo, readPosition, type SearchRequest } from "./commands.js";
import { EngineOptions } from "./options.js";
import { type AnyThinker, openThinker } from "./thinker-thread.js";
import { type Info, plainInfo, type SearchOrder } from "./thinker.js";

const NO_MOVE = "0000";
/** `Hash` accepts more, since some GUIs give up on an engine that refuses their setting. */
const MOST_MEGABYTES = 1024;
/** How long an agent has to answer once it has been told to stop. */
const GRACE_MILLISECONDS = 20;
/** How long the next search waits for the last to end, before a second copy of the agent is started. */
const PATIENCE_MILLISECONDS = 50;

/** One `go`, from when it is read. */
class Search {
  readonly began = Date.now();
  readonly stopFlag = new Int32Array(new SharedArrayBuffer(4));
  private resolve = (): void => undefined;
  readonly stopped = new Promise<void>((resolve) => (this.resolve = resolve));

  constructor(readonly request: SearchRequest) {}

  stop(): void {
    Atomics.store(this.stopFlag, 0, 1);
    this.resolve();
  }
}

function describe({ depth, nodes, score, line, rank }: Info, milliseconds: number, lineCount: number): string {
  const scored = "mate" in score ? `mate ${score.mate}` : `cp ${score.centipawns}`;
  const rate = Math.round((1000 * nodes) / Math.max(1, milliseconds));
  return `info depth ${depth}${lineCount > 1 ? ` multipv ${rank}` : ""} score ${scored} nodes ${nodes} nps ${rate} time ${milliseconds} pv ${line.join(" ")}`;
}

function closeThinker(thinker: Promise<AnyThinker>): Promise<void> {
  return thinker.then((opened) => opened.close()).catch(() => undefined);
}

/** An agent as a UCI engine. Searches run one after another, and every other command is dealt with as it comes. */
export class UciEngine {
  private position: { words: string[]; game: Game } | undefined = {
    words: ["startpos"],
    game: readPosition(["startpos"]),
  };
  private game = 0;
  private readonly options = new EngineOptions();
  private readonly searches = new Set<Search>();
  private queue: Promise<void> = Promise.resolve();
  private thinker: Promise<AnyThinker>;
  /** A second copy of the agent, which was started when the first was late and was not needed after all. */
  private spare: Promise<AnyThinker> | undefined;

  private constructor(
    private readonly name: string,
    private readonly seed: Seed,
    private readonly send: (line: string) => void,
  ) {
    this.thinker = openThinker(name, seed);
  }

  /** Ends at `quit`, or when the lines do and the searches that have a limit are finished. */
  static async run(
    name: string,
    seed: Seed,
    listen: () => AsyncIterable<string>,
    send: (line: string) => void,
  ): Promise<void> {
    const engine = new UciEngine(name, seed, send);
    await engine.thinker;
    let quits = false;
    for await (const line of listen()) if ((quits = !engine.hear(line))) break;
    for (const search of engine.searches) if (quits || search.request.isInfinite) search.stop();
    await engine.queue;
    if (engine.spare) void closeThinker(engine.spare);
    await closeThinker(engine.thinker);
  }

  /** Returns false for `quit`. */
  private hear(line: string): boolean {
    const { name, words = [] } = readCommand(line) ?? {};
    if (name === "uci") this.introduce();
    if (name === "isready") this.send("readyok");
    if (name === "setoption") this.remark(this.options.set(words));
    if (name === "ucinewgame") this.game++;
    if (name === "position") this.setPosition(words);
    if (name === "go") this.go(words);
    if (name === "stop" || name === "ponderhit") for (const search of this.searches) search.stop();
    return name !== "quit";
  }

  private introduce(): void {
    this.send(`id name dicechess-env ${oneLine(this.name)}`);
    this.send("id author the dicechess-env authors");
    EngineOptions.declarations().forEach((line) => this.send(line));
    this.send("uciok");
  }

  private remark(text?: string): void {
    if (text !== undefined) this.send(`info string ${oneLine(text)}`);
  }

  /** After a bad position there is none, since a move for the last one would be wrong. */
  private setPosition(words: string[]): void {
    try {
      this.position = { words, game: readPosition(words) };
    } catch (error) {
      this.position = undefined;
      this.remark(`Bad position: ${messageOf(error)}`);
    }
  }

  private go(words: string[]): void {
    const { position, game } = this;
    const search = new Search(readGo(words, position?.game.player() ?? 0, this.options.get("Move Overhead")));
    const lineCount = this.options.get("MultiPV");
    const megabytes = Math.min(MOST_MEGABYTES, this.options.get("Hash"));
    this.searches.add(search);
    this.queue = this.queue.then(async () => {
      const { request, began, stopFlag } = search;
      const result = position?.game.result();
      if (result) this.send(`info depth 0 score ${result.reason === "checkmate" ? "mate" : "cp"} 0`);
      const order = position &&
        !result && {
          ...request,
          position: position.words,
          game,
          lineCount,
          megabytes,
          stopAt: began + request.aim,
          stopFlag,
        };
      const { move, thinking } = order
        ? await this.think(search, order, position.game)
        : { move: NO_MOVE, thinking: undefined };
      if (request.isInfinite) await search.stopped;
      this.searches.delete(search);
      this.send(`bestmove ${move}`);
      if (thinking && !(await Promise.race([thinking, sleep(PATIENCE_MILLISECONDS)]))) this.replaceThinker(thinking);
    });
  }

  /** `thinking` comes true when the agent is free again, which may be after the move is due. It is missing if the agent was never asked. */
  private async think(
    search: Search,
    order: SearchOrder,
    game: Game,
  ): Promise<{ move: string; thinking?: Promise<boolean> }> {
    let move: string | undefined;
    let isDue = false;
    let isReached = false;
    const onInfo = (info: Info): void => {
      if (isDue) return;
      if (info.rank === 1) move = info.line[0];
      this.send(describe(info, Date.now() - search.began, order.lineCount));
    };
    // An agent that is still loading, or busy with an earlier move, is left to finish that.
    const thinking = this.thinker
      .finally(() => (isReached = true))
      .then((thinker) => (isDue ? undefined : thinker.think(order, onInfo)))
      .then(
        () => true,
        (error: unknown) => {
          if (!isDue) this.remark(`The agent failed: ${messageOf(error)}`);
          move = NO_MOVE;
          return false;
        },
      );
    const wait = search.began + search.request.limit - GRACE_MILLISECONDS / 2 - Date.now();
    const timer = wait < 2 ** 31 ? setTimeout(() => search.stop(), Math.max(0, wait)) : undefined;
    await Promise.race([thinking, search.stopped.then(() => sleep(GRACE_MILLISECONDS))]);
    clearTimeout(timer);
    if (move === undefined) {
      this.remark("The agent did not answer in time, so this move is greedy's");
      onInfo(plainInfo(game, greedyAgent().act(game.clone()), allowedActions(game, order.searchMoves)));
    }
    isDue = true;
    return { move: move ?? NO_MOVE, thinking: isReached ? thinking : undefined };
  }

  /** The next search goes to whichever is ready first: the late agent, or a fresh copy, whose loading may take longer. */
  private replaceThinker(thinking: Promise<boolean>): void {
    const late = this.thinker;
    const fresh = (this.spare ??= openThinker(this.name, this.seed));
    const loaded = Promise.allSettled([fresh]).then(() => false);
    this.thinker = Promise.race([thinking.then((isFree) => isFree || loaded), loaded]).then((isFree) => {
      if (isFree) return late;
      this.spare = undefined;
      void closeThinker(late);
      return fresh;
    });
    // The next search reports it.
    this.thinker.catch(() => undefined);
  }
}
