import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { SIDE_NAMES } from "../../encoders/board-text.js";
import { gameAfter } from "../../formats/played-game.js";
import { Board } from "../board/board.js";
import { Status } from "../board/status.js";
import { type Duel, isPersons, lastOwnMove, withSteps } from "../game/duel.js";
import { linkTo } from "../game/link.js";
import { describeSteps, isMoveDue, lastTurnMoves, turnAt } from "../game/steps.js";
import { Inside, type LensProps } from "../inside/inside.js";
import { arrowsOf, askJudgement } from "../inside/lens.js";
import { Choice, VARIANT_NAMES } from "../parts/choice.js";
import { MoveList } from "../parts/move-list.js";
import { useKeys } from "../parts/use-keys.js";
import { TurnLine } from "../review/turn-line.js";
import { arrowsOfTurn } from "../review/turn-table.js";
import { usualReviewer } from "../review/use-review.js";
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
  [1200, "1.2 seconds"],
  [500, "Half a second"],
  [0, "No pause"],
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

  const adviser = wantsHint ? usualReviewer(networks, log.variant) : undefined;
  const advice = useReply(adviser && { kind: "turns", log, depth: 2, network: adviser.network.url }).reply;
  const { reply } = useReply(
    lens.isOn || (wantsHint && !adviser) ? askJudgement(lens, networks, { log, step, game }) : undefined,
  );
  const move = wantsHint && !adviser ? reply?.answer?.moves.find((one) => one.move === reply.answer.best) : undefined;
  const hint = advice?.answer?.[0] ?? (move && { moves: [move.move], san: move.san });
  // While a roll is new, the turn before it is what a player wants to see.
  const turn = turnAt(steps, steps.at(step - 1)?.kind === "roll" && isMoveDue(game) ? Math.max(0, step - 1) : step);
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
          arrows={hint ? arrowsOfTurn({ ...hint, kind: "hint" }) : arrowsOf(lens, reply?.answer)}
          handling={input.handling}
        >
          <Promotion color={game.player()} input={input} />
        </Board>
        <TurnLine steps={turn.steps} shown={step - turn.start} />
        <p id="message" role="status">
          {problem ??
            input.message ??
            (wantsHint && (hint ? `Hint: ${hint.san}` : ((advice ?? reply)?.error ?? "Thinking…")))}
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
        <div class="buttons">
          <a
            id="review"
            class={live.result() ? "main" : undefined}
            href={linkToReplay(duel, game === live && live.result() ? 0 : step)}
          >
            Review this game
          </a>
        </div>
        <code id="fen">{game.fen()}</code>
      </section>
      <section class="side">
        {log.variant === "dice" && (
          <ul id="rules">
            <li>Each turn, three dice show kinds of piece. You make one move for each die, in any order.</li>
            <li>You must use as many dice as you can. If none of those pieces can move, you pass.</li>
            <li>There is no check: you win by taking the king.</li>
          </ul>
        )}
        <NewGame duel={duel} networks={networks} onNew={onNew} onChange={onChange} />
        <h2>Moves</h2>
        <MoveList steps={steps} shown={step} onPick={look} />
        <div class="fields">
          <Choice
            id="pace"
            label="Pause before each roll and reply"
            options={PAUSES}
            value={pause}
            onChange={setPause}
          />
        </div>
      </section>
      <Inside {...lensProps} log={log} step={step} game={game} judged={reply} onStep={look} />
    </main>
  );
}
