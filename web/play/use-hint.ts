import { useState } from "preact/hooks";
import { gameAfter, type GameLog } from "../../formats/played-game.js";
import { askJudgement, type LensProps } from "../inside/lens.js";
import { usualReviewer } from "../review/use-review.js";
import type { ShownTurn } from "../thinking/questions.js";
import { useReply } from "../thinking/use-reply.js";

interface Hint {
  isWanted: boolean;
  /** What is still to be played of it. */
  turn?: Omit<ShownTurn, "worth">;
  error?: string;
  want: (isWanted: boolean) => void;
}

/** The best way to finish the turn at the end of the log. It stays for as long as the person follows it. */
export function useHint(log: GameLog, { lens, networks }: LensProps): Hint {
  const [asked, setAsked] = useState<GameLog>();
  const adviser = usualReviewer(networks, log.variant)?.network.url;
  const whole = useReply(
    asked && adviser ? { kind: "turns", log: asked, depth: 2, network: adviser } : undefined,
  ).reply;
  // The page that is one file has no networks, and there a tree search gives one move.
  const place = asked && !adviser ? { log: asked, step: asked.steps.length, game: gameAfter(asked) } : undefined;
  const single = useReply(place && askJudgement(lens, networks, place)).reply;
  const move = single?.answer?.moves.find((one) => one.move === single.answer.best);
  const best = whole?.answer?.[0] ?? (move && { moves: [move.move], san: move.san });

  const played = log.steps.slice(asked?.steps.length);
  const isFollowed =
    played.length < (best?.moves.length ?? 1) && played.every((step, nth) => step === best?.moves[nth]);
  const want = (isWanted: boolean): void => setAsked(isWanted ? log : undefined);
  if (!asked || !isFollowed) return { isWanted: false, want };
  const turn = best && {
    moves: best.moves.slice(played.length),
    san: best.san.split(" ").slice(played.length).join(" "),
  };
  return { isWanted: true, turn, error: (whole ?? single)?.error, want };
}
