import { thinkingOf, type Thought } from "../../agents/thinking.js";
import { parseFen } from "../../core/fen.js";
import { materialLead } from "../../core/material.js";
import type { Seed } from "../../core/random.js";
import type { Agent, Game } from "../../env/index.js";
import { loadAgent } from "../load-agent.js";
import { allowedActions, readPosition, type SearchRequest } from "./commands.js";

/** A search as plain data, so that it can go to another thread. */
export interface SearchOrder extends Pick<
  SearchRequest,
  "nodes" | "depth" | "mate" | "searchMoves" | "keepsOwnBudget"
> {
  lineCount: number;
  megabytes: number;
  /** The words of the last `position`. */
  position: string[];
  /** The number of the game, which seeds the agent. */
  game: number;
  /** By `Date.now`, which all threads share. */
  stopAt: number;
  /** Set to 1 to stop it. */
  stopFlag: Int32Array;
}

/** A thought with its line in UCI. */
export type Info = Omit<Thought, "line"> & { line: string[] };

/** By the material after it. */
function describeMove(game: Game, action: number): Info {
  const after = game.clone();
  after.apply(action);
  const lead = materialLead(parseFen(after.fen(), "standard"), game.player());
  const score = after.result()?.reason === "checkmate" ? { mate: 1 } : { centipawns: 100 * lead };
  return { line: [game.actionToString(action)], depth: 1, nodes: 1, score, rank: 1 };
}

/** For an agent that gives only a move. It can't be told of `searchmoves`, so the richest of those may stand in for it. */
export function plainInfo(game: Game, action: number, allowed: number[]): Info {
  const chosen = describeMove(game, action);
  if (allowed.includes(action)) return chosen;
  const worth = ({ score }: Info): number => ("mate" in score ? Infinity : score.centipawns);
  return allowed
    .map((one) => describeMove(game, one))
    .reduce((best, info) => (worth(info) > worth(best) ? info : best));
}

function spell(game: Game, actions: number[]): string[] {
  const copy = game.clone();
  return actions.map((action) => {
    const text = copy.actionToString(action);
    copy.apply(action);
    return text;
  });
}

/** UCI has no way to resign or to offer a draw, so an agent that does is asked again. */
const MOST_ASKS = 3;

/** Does an agent's thinking, on whichever thread it is made. */
export class Thinker {
  private game = -1;

  private constructor(
    private readonly agent: Agent,
    private readonly seed: Seed,
  ) {}

  static async load(name: string, seed: Seed): Promise<Thinker> {
    return new Thinker(await loadAgent(name, "standard"), seed);
  }

  /** The last info's line begins with the move to play. */
  async think(order: SearchOrder, onInfo: (info: Info) => void): Promise<void> {
    const { agent } = this;
    const game = readPosition(order.position);
    const actions = allowedActions(game, order.searchMoves);
    if (this.game !== order.game) await agent.reset?.(`${this.seed}/${(this.game = order.game)}`);
    const think = thinkingOf(agent);
    if (think) {
      await think(game.clone(), {
        ...order,
        actions,
        lineCount: Math.min(order.lineCount, actions.length),
        shouldStop: () => Atomics.load(order.stopFlag, 0) === 1 || Date.now() >= order.stopAt,
        report: (thought) => {
          const { score } = describeMove(game, thought.line[0]);
          onInfo({ ...thought, ...("mate" in score && { score }), line: spell(game, thought.line) });
        },
      });
      return;
    }
    for (let asks = 1; ; asks++) {
      const answer = await agent.act(game.clone(), { drawOffered: false });
      if (typeof answer !== "string" || asks === MOST_ASKS) {
        onInfo(plainInfo(game, answer as number, actions));
        return;
      }
    }
  }

  async close(): Promise<void> {
    await this.agent.close?.();
  }
}
