import { type Agent, askInBatch, gameFor } from "../env/game/agent.js";
import type { Decision } from "../env/index.js";
import { gameAfter, type GameLog } from "../formats/played-game.js";

/** Gives the rest of the mover's turn in each game, as text. It ends early at an answer that is not a move, such as `resign`. */
export async function finishTurns(agent: Agent, logs: GameLog[], seed: string): Promise<string[][]> {
  const turns = logs.map((log) => ({ game: gameAfter(log), steps: [] as string[] }));
  await agent.reset?.(seed);
  for (let due = turns; due.length > 0;) {
    const asked = agent.actBatch ? due : due.slice(0, 1);
    const games = asked.map(({ game }) => game);
    const contexts = games.map(() => ({ drawOffered: false }));
    const answers = agent.actBatch
      ? ((await askInBatch(agent, games, contexts)) as ArrayLike<Decision>)
      : [await agent.act(gameFor(agent, "act", games[0]))];
    const goingOn = asked.filter(({ game, steps }, nth) => {
      const answer = answers[nth];
      steps.push(typeof answer === "number" ? game.actionToString(answer) : answer);
      if (typeof answer !== "number") return false;
      game.apply(answer);
      return game.variant === "dice" && !game.result() && !game.isChanceNode();
    });
    due = [...goingOn, ...due.slice(asked.length)];
  }
  return turns.map(({ steps }) => steps);
}
