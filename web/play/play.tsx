import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import * as v from "valibot";
import { SIDE_NAMES } from "../../encoders/board-text.js";
import { gameAfter } from "../../formats/played-game.js";
import { Board } from "../board/board.js";
import { Status } from "../board/status.js";
import { type Duel, isPersons, lastOwnMove, playersOf, withSteps } from "../game/duel.js";
import { spelledLink } from "../game/link.js";
import { describeSteps, isMoveDue, lastTurnMoves, turnAt } from "../game/steps.js";
import { Inside } from "../inside/inside.js";
import { arrowsOf, askJudgement, type LensProps } from "../inside/lens.js";
import { Choice, VARIANT_NAMES } from "../parts/choice.js";
import { MoveList } from "../parts/move-list.js";
import { useStored } from "../parts/stored.js";
import { useKeys } from "../parts/use-keys.js";
import { TurnLine } from "../review/turn-line.js";
import { arrowsOfTurn } from "../review/turn-table.js";
import { FailedReply, useReply } from "../thinking/use-reply.js";
import { NewGame } from "./new-game.js";
import { Promotion } from "./promotion.js";
import { download, type Extension } from "./save.js";
import { useHint } from "./use-hint.js";
import { useMoveInput } from "./use-move-input.js";
import { useOtherSteps } from "./use-other-steps.js";

interface PlayProps extends LensProps {
  duel: Duel;
  onChange: (duel: Duel) => void;
  /** For a change of side or opponent. */
  onApply: (duel: Duel) => void;
  /** Returns whether the person let the present game go. */
  onNew: (duel: Duel) => boolean;
}

/** In milliseconds, before each step that is not the person's. */
const PAUSES = [
  [1200, "1.2 seconds"],
  [500, "Half a second"],
  [0, "No pause"],
] as const;

function linkToReplay(duel: Duel, step: number): string {
  const [white, black] = playersOf(duel);
  return spelledLink({ ...duel.log, white, black, ending: "played on this page" }, step);
}

export function Play({ duel, onChange, onApply, onNew, ...lensProps }: PlayProps): VNode {
  const { log, color, opponent, seed } = duel;
  const { lens, networks } = lensProps;
  const steps = useMemo(() => describeSteps(log), [log]);
  const live = useMemo(() => gameAfter(log), [log]);
  // A look back lasts until the next step.
  const [looked, setLooked] = useState({ log, step: Infinity });
  const step = Math.min(looked.log === log ? looked.step : Infinity, steps.length);
  const game = useMemo(() => (step === steps.length ? live : gameAfter(log, step)), [live, step]);
  const look = (at: number): void => setLooked({ log, step: Math.max(0, at) });
  const [isTurned, setTurned] = useState(false);
  const [pause, setPause] = useStored<number>("pause", v.number(), PAUSES[1][0]);

  const take = (next: string | string[]): void => onChange(withSteps(duel, log.steps.concat(next)));
  const problem = useOtherSteps(duel, live, pause, take);
  const isMine = isMoveDue(live) && isPersons(duel, live.player());
  const waiting = live.result() ? "The game is over." : "It is not your move.";
  const refusal =
    game !== live ? "This is an earlier position. Choose the last move to play on." : isMine ? undefined : waiting;
  const input = useMoveInput(game, log.enPassant, refusal, take);

  const hint = useHint(log, lensProps);
  const isHinting = hint.isWanted && isMine && game === live;
  const { reply } = useReply(lens.isOn ? askJudgement(lens, networks, { log, step, game }) : undefined);
  const taken = steps.slice(0, step);
  const lastOwnStep = taken.findLastIndex(({ kind, mover }) => kind !== "roll" && isPersons(duel, mover));
  // While a roll is new, the turn before it is what a player wants to see.
  const turn = turnAt(steps, steps.at(step - 1)?.kind === "roll" && isMoveDue(game) ? Math.max(0, step - 1) : step);
  const undoTo = lastOwnMove(duel, steps);
  useKeys({
    ArrowLeft: () => look(step - 1),
    ArrowRight: () => look(step + 1),
    Home: () => look(0),
    End: () => look(Infinity),
  });

  const undo = (): void => {
    hint.want(false);
    onChange(withSteps(duel, log.steps.slice(0, undoTo)));
  };
  const showHint = (): void => {
    input.handling.select();
    hint.want(true);
  };
  const save = (extension: Extension): void => {
    download(duel, extension);
    onChange({ ...duel, saved: steps.length });
  };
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
        <Status game={game} taken={taken} aside={game !== live ? "(earlier)" : isMine ? "(you)" : undefined} />
        <Board
          game={game}
          isFlipped={(color === 1) !== isTurned}
          marked={lastTurnMoves(steps, step)}
          arrows={isHinting && hint.turn ? arrowsOfTurn({ ...hint.turn, kind: "hint" }) : arrowsOf(lens, reply?.answer)}
          handling={input.handling}
        >
          <Promotion color={game.player()} input={input} />
        </Board>
        <TurnLine steps={turn.steps} shown={step - turn.start} recent={taken.slice(Math.max(0, lastOwnStep))} />
        <p id="message" role="status">
          {input.message ?? (isHinting && !hint.error && (hint.turn ? `Hint: ${hint.turn.san}` : "Thinking…"))}
        </p>
        <FailedReply error={problem ?? (isHinting ? hint.error : undefined)} />
        <div class="buttons">
          <button id="undo" disabled={undoTo < 0} onClick={undo}>
            Undo
          </button>
          <button id="hint" disabled={refusal !== undefined} onClick={showHint}>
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
          <button id="save" title="As a record, which Replay and the commands read" onClick={() => save("jsonl")}>
            Save
          </button>
          {log.variant === "standard" && (
            <button id="save-pgn" onClick={() => save("pgn")}>
              Save as PGN
            </button>
          )}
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
        <NewGame duel={duel} networks={networks} onNew={(next) => onNew(next) && hint.want(false)} onApply={onApply} />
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
