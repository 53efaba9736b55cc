import { messageOf, oneLine, quote } from "../core/errors.js";
import type { Seed } from "../core/random.js";
import { NOBODY, ONGOING } from "../core/types.js";
import { isAction } from "../encoders/actions.js";
import { describeIllegal } from "../env/game/action-rules.js";
import { Game } from "../env/game/game.js";
import type { LoggedGame } from "../env/game/logged-game.js";
import { SeededGame } from "../env/game/seeded-game.js";
import { type Ending, endingByRule } from "../formats/record.js";
import { type Agent, MatchError } from "./agent.js";

const MAX_DETAIL_LENGTH = 300;

/** Asks until the agent gives a legal move, resigns or accepts a draw. Anything else throws. */
async function askForMove(
  agent: Agent,
  play: LoggedGame,
  seeded: SeededGame,
  offers: boolean[],
): Promise<number | Ending> {
  const color = play.state.position.turn;
  const drawOffered = offers[color ^ 1];
  const said = new Set<unknown>();
  for (;;) {
    const decision = await agent.act(new Game(play.clone()), { drawOffered });
    if (isAction(decision)) {
      if (seeded.isLegal(decision)) return decision;
      throw new Error(describeIllegal(play.state, play.codec, decision));
    }
    if (decision === "resign") return { loser: color, reason: "resignation" };
    if (decision === "accept_draw") {
      if (drawOffered) return { loser: NOBODY, reason: "agreement" };
      throw new Error("It accepted a draw that was not offered");
    }
    // Draws by rule are automatic, so a claim is always premature, and like an offer it is followed by a move.
    if (decision !== "offer_draw" && decision !== "claim_draw")
      throw new Error(`It answered ${quote(decision)}, which is no action`);
    if (said.has(decision)) throw new Error(`It answered ${decision} again instead of moving`);
    said.add(decision);
    offers[color] ||= decision === "offer_draw";
  }
}

/** Plays `play` to its end between White's and Black's agents. `watch` is called before each move is asked for. */
export async function playGame(
  play: LoggedGame,
  agents: readonly Agent[],
  seeds: { dice: Seed; agents: readonly Seed[] },
  watch?: () => void,
): Promise<Ending> {
  const seeded = SeededGame.automatic(play, seeds.dice);
  const { state } = play;
  const offers = [false, false];
  let color = 0;
  seeded.begin();
  try {
    for (; color < 2; color++) await agents[color].reset?.(seeds.agents[color]);
    while (state.end === ONGOING) {
      color = state.position.turn;
      watch?.();
      const answer = await askForMove(agents[color], play, seeded, offers);
      if (typeof answer !== "number") return answer;
      offers[color ^ 1] = false;
      seeded.act(answer);
    }
  } catch (error) {
    if (error instanceof MatchError) throw error;
    return { loser: color, reason: "forfeit", detail: oneLine(messageOf(error).slice(0, MAX_DETAIL_LENGTH)) };
  }
  return endingByRule(state);
}
