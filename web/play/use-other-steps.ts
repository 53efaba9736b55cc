import { useContext, useEffect, useState } from "preact/hooks";
import type { Game } from "../../env/index.js";
import { diceStepOf, type Duel, isPersons } from "../game/duel.js";
import { ThinkerContext } from "../thinking/use-reply.js";

/**
 * Takes the steps that are not the person's: rolls, passes and the opponent's moves, each after at least `pause`
 * milliseconds. It returns what went wrong, if the opponent can't move.
 */
export function useOtherSteps(duel: Duel, game: Game, pause: number, take: (step: string) => void): string | undefined {
  const thinker = useContext(ThinkerContext);
  const [problem, setProblem] = useState<string>();
  const { log, opponent, seed } = duel;
  const network = opponent.network?.url;

  // The network is loaded at once, since a run soon deletes a checkpoint.
  useEffect(() => (network ? thinker.ask({ kind: "planes", network }, () => undefined) : undefined), [network]);

  useEffect(() => {
    const due = performance.now() + pause;
    let timer: ReturnType<typeof setTimeout> | undefined;
    let withdraw: (() => void) | undefined;
    const takeWhenDue = (step: string, longer = 0): void =>
      void (timer = setTimeout(take, due + longer - performance.now(), step));
    setProblem(undefined);
    const diceStep = diceStepOf(duel, game);
    // A roll that allows no move stays in view for longer.
    if (diceStep) takeWhenDue(diceStep, diceStep === "pass" ? pause : 0);
    else if (!game.result() && !isPersons(duel, game.player())) {
      const { baseline, simulations, nodes } = opponent;
      withdraw = thinker.ask(
        { kind: "act", log, network, baseline, simulations, nodes, seed: `${seed}/${log.steps.length}` },
        (reply) => {
          setProblem(reply.error);
          if (reply.error === undefined) takeWhenDue(reply.answer);
        },
      );
    }
    return () => {
      clearTimeout(timer);
      withdraw?.();
    };
  }, [duel]);
  return problem;
}
