import { InputError, quote } from "../core/errors.js";
import { check, functionSchema } from "../core/schema.js";
import { isAction, translateAction } from "../encoders/actions.js";
import { type Agent, markHarmless } from "../env/game/agent.js";
import type { Game } from "../env/game/game.js";
import type { Observation } from "../env/game/observation.js";
import { type ObservationOptions, resolveObservationOptions } from "../env/options.js";
import { diceStep } from "./agent.js";
import { madeOf } from "./contents.js";

const policySchema = functionSchema<(observation: Observation) => unknown>();

/**
 * Makes an agent of a function from an observation to an action. Both are in these options, whatever the game's own
 * layout is. The function is asked only for moves: the agent rolls and passes by itself.
 */
export function policyAgent<Answer extends number | Promise<number>>(
  choose: (observation: Observation) => Answer,
  options: ObservationOptions = {},
): Agent & { act(game: Game): Answer | number } {
  check(policySchema, choose, "policy");
  const planes = resolveObservationOptions(options);
  const act = (game: Game): Answer | number => {
    const step = diceStep(game);
    if (step !== undefined) return step;
    const { layout } = game;
    const legal = game.legalActions();
    const toGameAction = (chosen: unknown): number => {
      const action = isAction(chosen) ? translateAction(chosen, planes.layout, layout) : -1;
      if (legal.includes(action)) return action;
      throw new InputError(`The policy chose ${quote(chosen)}, which is illegal: it is not in the observation's mask`);
    };
    const answer = choose(game.observe(planes));
    return typeof answer === "number" ? toGameAction(answer) : (Promise.resolve(answer).then(toGameAction) as Answer);
  };
  return { name: choose.name || "policy", act: madeOf(markHarmless(act), choose, planes) };
}
