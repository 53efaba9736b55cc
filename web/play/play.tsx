import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { SIDE_NAMES } from "../../encoders/board-text.js";
import { gameAfter } from "../../formats/played-game.js";
import { Board } from "../board/board.js";
import { Status } from "../board/status.js";
import { type Duel, isPersons, lastOwnMove, withSteps } from "../game/duel.js";
import { linkTo } from "../game/link.js";
import { describeSteps, isMoveDue, lastTurnMoves } from "../game/steps.js";
import { Inside, type LensProps } from "../inside/inside.js";
import { arrowsOf, askJudgement } from "../inside/lens.js";
import { Choice, VARIANT_NAMES } from "../parts/choice.js";
import { MoveList } from "../parts/move-list.js";
import { useKeys } from "../parts/use-keys.js";
import { useReply } from "../thinking/use-reply.js";
import { NewGame } from "./new-game.js";
import { Promotion } from "./promotion.js";
import { useMoveInput } from "./use-move-input.js";
import { useOtherSteps } from "./use-other-steps.js";

interface PlayProps extends LensProps {
  duel: Duel;
  onChange: (duel: Duel) => void;
  onNew: (duel: Duel) => void;
}

/** In milliseconds, before each step that is not the person's. */
const PAUSES = [
  [1200, "Slowly"],
  [500, "Soon"],
  [0, "At once"],
] as const;

function linkToReplay({ log, color, opponent }: Duel, step: number): string {
  const [white, black] = color === 0 ? ["You", opponent.name] : [opponent.name, "You"];
  return linkTo({ games: [{ ...log, white, black, ending: "played on this page" }], index: 0, step }, []);
}

export function Play({ duel, onChange, onNew, ...lensProps }: PlayProps): VNode {
  const { log, color, opponent, seed } = duel;
  const { lens, networks } = lensProps;
  const steps = useMemo(() => describeSteps(log), [log]);
  const live = useMemo(() => gameAfter(log), [log]);
  // A look back and a hint both last until the next step.
  const [looked, setLooked] = useState({ log, step: Infinity, wantsHint: false });
  const { step: wanted, wantsHint } = looked.log === log ? looked : { step: Infinity, wantsHint: false };
  const step = Math.min(wanted, steps.length);
  const game = useMemo(() => (step === steps.length ? live : gameAfter(log, step)), [live, step]);
  const look = (at: number): void => setLooked({ log, step: Math.max(0, at), wantsHint: false });
  const [isTurned, setTurned] = useState(false);
  const [pause, setPause] = useState<number>(PAUSES[1][0]);

  const take = (next: string): void => onChange(withSteps(duel, [...log.steps, next]));
  const problem = useOtherSteps(duel, live, pause, take);
  const isMine = isMoveDue(live) && isPersons(duel, live.player());
  const waiting = live.result() ? "The game is over." : "It is not your move.";
  const refusal =
    game !== live ? "This is an earlier position. Choose the last move to play on." : isMine ? undefined : waiting;
  const input = useMoveInput(game, log.enPassant, refusal, take);

  const { reply } = useReply(lens.isOn || wantsHint ? askJudgement(lens, networks, { log, step, game }) : undefined);
  const hint = wantsHint ? reply?.answer?.moves.find(({ move }) => move === reply.answer.best) : undefined;
  const undoTo = lastOwnMove(duel, steps);
  useKeys({
    ArrowLeft: () => look(step - 1),
    ArrowRight: () => look(step + 1),
    Home: () => look(0),
    End: () => look(Infinity),
  });

  const submit = (event: Event): void => {
    event.preventDefault();
    const field = (event.currentTarget as Element).querySelector("input") as HTMLInputElement;
    if (input.attempt(field.value)) field.value = "";
  };
  return (
    <main>
      <div class="title">
        <h1 id="players">
          You ({SIDE_NAMES[color]}) against {opponent.name}
        </h1>
        <p class="note">
          {VARIANT_NAMES[log.variant]} · seed {seed}
        </p>
      </div>
      <section class="table">
        <Status
          game={game}
          taken={steps.slice(0, step)}
          aside={game !== live ? "(earlier)" : isMine ? "(you)" : undefined}
        />
        <Board
          fen={game.fen()}
          isFlipped={(color === 1) !== isTurned}
          marked={lastTurnMoves(steps, step)}
          arrows={hint ? [{ move: hint.move, kind: "hint", weight: 1 }] : arrowsOf(lens, reply?.answer)}
          handling={input.handling}
        >
          {input.promotion && (
            <Promotion
              color={game.player()}
              onChoose={(letter) => (letter ? input.attempt(`${input.promotion}${letter}`) : input.handling.select())}
            />
          )}
        </Board>
        <p id="message" role="status">
          {problem ?? input.message ?? (wantsHint && (hint ? `Hint: ${hint.san}` : (reply?.error ?? "Thinking…")))}
        </p>
        <div class="buttons">
          <button id="undo" disabled={undoTo < 0} onClick={() => onChange(withSteps(duel, log.steps.slice(0, undoTo)))}>
            Undo
          </button>
          <button
            id="hint"
            disabled={refusal !== undefined}
            onClick={() => setLooked({ log, step: Infinity, wantsHint: true })}
          >
            Hint
          </button>
          <button id="flip" onClick={() => setTurned(!isTurned)}>
            Flip
          </button>
          <form onSubmit={submit}>
            <input
              id="typed-move"
              aria-label="Type a move"
              placeholder="Type a move"
              autoComplete="off"
              autoCapitalize="off"
              spellcheck={false}
            />
          </form>
        </div>
        <code id="fen">{game.fen()}</code>
      </section>
      <section class="side">
        <NewGame duel={duel} networks={networks} onNew={onNew} onChange={onChange} />
        <h2>Moves</h2>
        <MoveList steps={steps} shown={step} onPick={look} />
        <div class="fields">
          <Choice id="pace" label="Rolls and replies come" options={PAUSES} value={pause} onChange={setPause} />
          <a id="review" href={linkToReplay(duel, step)}>
            Open as a replay
          </a>
        </div>
      </section>
      <Inside {...lensProps} log={log} step={step} game={game} judged={reply} onStep={look} />
    </main>
  );
}
