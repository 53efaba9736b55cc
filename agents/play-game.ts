import { MatchError, messageOf, oneLine } from "../core/errors.js";
import type { Seed } from "../core/random.js";
import { NOBODY, ONGOING } from "../core/types.js";
import { type Agent, type AgentContext, askInBatch, checkAnswer, gameFor } from "../env/game/agent.js";
import type { Game } from "../env/game/game.js";
import type { Decision } from "../env/game/json-reply.js";
import { SeededGame } from "../env/game/seeded-game.js";
import { type Ending, endingByRule } from "../formats/record.js";
import { callersFrames } from "./callers-frames.js";
import { gatherReports } from "./game-report.js";

const MAX_DETAIL_LENGTH = 300;

/** A game to be played to its end, with White's and Black's agents and the seeds of the dice and of each agent. */
export interface Pairing {
  /** Its number in the match. */
  index?: number;
  game: Game;
  agents: readonly Agent[];
  seeds: { dice: Seed; agents: readonly Seed[] };
  /** Whether to break the game off here, which then counts as a draw by agreement. */
  isEnough?: (game: Game) => boolean;
}

/** Runs one game: it rolls, takes each answer, and knows how the game ended. */
class Referee {
  ending: Ending | null = null;
  readonly game: Game;
  private readonly seeded: SeededGame;
  private readonly offers = [false, false];
  private readonly said: Decision[] = [];

  constructor(readonly pairing: Pairing) {
    this.game = pairing.game;
    this.seeded = SeededGame.automatic(this.game.play, pairing.seeds.dice);
  }

  get mover(): Agent {
    return this.pairing.agents[this.game.player()];
  }

  get context(): AgentContext {
    return { drawOffered: this.offers[this.game.player() ^ 1] };
  }

  async begin(): Promise<void> {
    const { agents, seeds } = this.pairing;
    this.seeded.begin();
    for (let color = 0; color < 2 && !this.ending; color++) {
      try {
        await agents[color].reset?.(seeds.agents[color]);
      } catch (error) {
        this.forfeit(error, color);
      }
    }
    this.noteEndByRule();
  }

  take(answer: unknown): void {
    const color = this.game.player();
    let decision: Decision;
    try {
      decision = checkAnswer(answer, this.seeded, this.said, this.context.drawOffered);
    } catch (error) {
      this.forfeit(error);
      return;
    }
    if (decision === "resign") this.ending = { loser: color, reason: "resignation" };
    if (decision === "accept_draw") this.ending = { loser: NOBODY, reason: "agreement" };
    if (decision === "offer_draw") this.offers[color] = true;
    if (typeof decision !== "number") return;
    this.offers[color ^ 1] = false;
    this.seeded.act(decision);
    this.noteEndByRule();
  }

  forfeit(error: unknown, loser = this.game.player()): void {
    if (error instanceof MatchError) throw error;
    const detail = oneLine(messageOf(error).slice(0, MAX_DETAIL_LENGTH));
    const stack = callersFrames(error).join("\n");
    this.ending = { loser, reason: "forfeit", detail, ...(stack && { stack }) };
  }

  private noteEndByRule(): void {
    if (this.seeded.state.end !== ONGOING) this.ending ??= endingByRule(this.game);
    if (this.pairing.isEnough?.(this.game)) this.ending ??= { loser: NOBODY, reason: "agreement" };
  }
}

async function askAlone(referee: Referee): Promise<void> {
  const { mover, game, context } = referee;
  try {
    referee.take(await mover.act(gameFor(mover, "act", game), context));
  } catch (error) {
    referee.forfeit(error);
  }
}

/** If a batch fails, each of its games is asked for by itself, so that only those at fault are forfeited. */
async function askTogether(agent: Agent, referees: Referee[]): Promise<void> {
  let answers: ArrayLike<unknown>;
  try {
    const games = referees.map(({ game }) => game);
    answers = await askInBatch(
      agent,
      games,
      referees.map(({ context, pairing }) => ({ ...context, gameIndex: pairing.index ?? 0 })),
    );
  } catch (error) {
    if (referees.length === 1 || error instanceof MatchError) {
      referees[0].forfeit(error);
      return;
    }
    for (const referee of referees) await askTogether(agent, [referee]);
    return;
  }
  referees.forEach((referee, index) => referee.take(answers[index]));
}

/**
 * Plays the games side by side, so that an agent with `actBatch` is asked once for all in which it is to move. Any
 * other agent plays out its turn in one game before the next. `watch` is awaited before an agent is asked.
 */
export async function playGames(pairings: readonly Pairing[], watch?: () => unknown): Promise<Ending[]> {
  const referees = pairings.map((pairing) => new Referee(pairing));
  for (const referee of referees) await referee.begin();
  while (referees.some(({ ending }) => !ending)) {
    const batches = new Map<Agent, Referee[]>();
    for (const referee of referees) {
      while (!referee.ending && !referee.mover.actBatch) {
        if (watch) await watch();
        await askAlone(referee);
      }
      if (!referee.ending) batches.set(referee.mover, [...(batches.get(referee.mover) ?? []), referee]);
    }
    for (const [agent, waiting] of batches) {
      if (watch) await watch();
      await askTogether(agent, waiting);
    }
  }
  return referees.map(({ ending }, nth) => ({ ...(ending as Ending), ...gatherReports(pairings[nth].agents) }));
}
