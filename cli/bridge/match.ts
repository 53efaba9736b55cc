import * as v from "valibot";
import { match, type MatchOptions } from "../../arena/match.js";
import { InputError, MatchError } from "../../core/errors.js";
import { check } from "../../core/schema.js";
import { checkAction, translateAction } from "../../encoders/actions.js";
import { countChannels } from "../../encoders/planes.js";
import type { Agent, Game, ObservationOptions } from "../../env/index.js";
import { checkLayout, resolveObservationOptions } from "../../env/options.js";
import type { Session } from "./environments.js";
import { attachObservation, readActions } from "./observations.js";

// A match in which the first agent may be a Python function. Python asks for the next thing that happens, again and again.

interface Options extends MatchOptions, ObservationOptions {
  /** The first agent's name. With `isFunction` it is only what the results call it. */
  policy: string;
  isFunction: boolean;
  opponent: string;
}

/** Python hears at least this often that the match goes on, so that Ctrl-C never leaves a long request behind. */
const PATIENCE_MILLISECONDS = 100;

export function openMatch({ policy, isFunction, opponent, history, dicePlanes, layout, ...options }: Options): Session {
  check(v.object({ policy: v.string("a function or an agent's name") }), { policy }, "arguments");
  const planes = resolveObservationOptions({ history, dicePlanes, layout });
  checkLayout(planes.layout, options.variant ?? "dice");
  const notices: string[] = [];
  let asked: { games: Game[]; resolve: (actions: number[]) => void; reject: (error: Error) => void } | undefined;
  let wake = (): void => undefined;
  let stop: Error | undefined;

  const actBatch = (games: Game[]): Promise<number[]> =>
    new Promise((resolve, reject) => {
      if (stop) throw stop;
      asked = { games, resolve, reject };
      wake();
    });
  const agent: Agent = { name: policy, actBatch, act: async (game) => (await actBatch([game]))[0] };
  const result = match(isFunction ? agent : policy, opponent, {
    ...options,
    onNotice: (line) => notices.push(line),
    onGame() {
      if (stop) throw stop;
    },
  });
  let isOver = false;
  const ended = Promise.allSettled([result]).then(() => {
    isOver = true;
    wake();
  });

  return {
    describe: () => ({ channels: countChannels(planes), hasDice: options.variant !== "standard" }),
    answer(sent: string | number[]) {
      const actions = Array.from(readActions(sent));
      const { games, resolve } = asked as NonNullable<typeof asked>;
      if (actions.length !== games.length)
        throw new InputError(`The policy gave ${actions.length} actions for ${games.length} observations`);
      actions.forEach((action) => checkAction(action));
      resolve(games.map((game, nth) => translateAction(actions[nth], planes.layout, game.layout)));
      asked = undefined;
    },
    async next() {
      let timer;
      if (!asked && !isOver)
        await new Promise<void>((resolve) => (timer = setTimeout((wake = resolve), PATIENCE_MILLISECONDS)));
      clearTimeout(timer);
      if (isOver) return { result: await result, notices };
      const games = asked?.games ?? [];
      for (const game of games)
        attachObservation(
          game.observe(planes),
          game.legalActions().map((action) => translateAction(action, game.layout, planes.layout)),
        );
      return { observations: games.length };
    },
    close() {
      stop = new MatchError("The match was given up");
      asked?.reject(stop);
      return ended;
    },
  };
}
