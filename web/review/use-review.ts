import { useContext, useEffect, useMemo, useState } from "preact/hooks";
import type { Variant } from "../../core/types.js";
import type { GameLog } from "../../formats/played-game.js";
import type { Step } from "../game/steps.js";
import { EXPERT, type Network } from "../site.js";
import type { Question, ReviewedTurn } from "../thinking/questions.js";
import { ThinkerContext } from "../thinking/use-reply.js";

/** Who reviews, and how deeply. */
export interface Reviewer {
  network: Network;
  depth: number;
}

export interface Review {
  /** The place of each turn's first step. */
  starts: number[];
  /** Those that are done, in order. */
  turns: ReviewedTurn[];
  error?: string;
}

export function usualReviewer(networks: readonly Network[], variant: Variant, depth = 1): Reviewer | undefined {
  const network = networks.find((one) => one.name === EXPERT && one.variant === variant);
  return network && { network, depth };
}

/** A question holds only what decides its answer, and so no names or later steps. */
export function logUpTo({ variant, enPassant, start, steps }: GameLog, end: number, more: string[] = []): GameLog {
  return { variant, enPassant, start, steps: [...steps.slice(0, end), ...more] };
}

export function askReview(log: GameLog, step: number, { network, depth }: Reviewer): Question<"review"> {
  return { kind: "review", log, step, depth, network: network.url };
}

/** It asks about one turn at a time, which shows progress, and lets the page's other questions in between. */
export function useReview(log: GameLog, steps: readonly Step[], reviewer: Reviewer | undefined): Review {
  const thinker = useContext(ThinkerContext);
  const fresh = useMemo(
    (): Review => ({ starts: [...new Set(steps.map(({ turnStart }) => turnStart))], turns: [] }),
    [steps, reviewer?.network.url, reviewer?.depth],
  );
  const [last, setLast] = useState(fresh);
  const review = last.starts === fresh.starts ? last : fresh;
  useEffect(() => {
    const { starts, turns } = review;
    if (!reviewer || turns.length === starts.length) return undefined;
    const question = askReview(
      logUpTo(log, starts.at(turns.length + 1) ?? steps.length),
      starts[turns.length],
      reviewer,
    );
    return thinker.ask(question, (reply) =>
      setLast(reply.answer ? { starts, turns: [...turns, reply.answer] } : { ...review, error: reply.error }),
    );
  }, [review.turns]);
  return review;
}
