import type { VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { GameLog } from "../../formats/played-game.js";
import { Board } from "../board/board.js";
import { Status } from "../board/status.js";
import { linkTo } from "../game/link.js";
import { describeSteps, lastTurnMoves, turnAt } from "../game/steps.js";
import { Inside } from "../inside/inside.js";
import { arrowsOf, askJudgement, type LensProps } from "../inside/lens.js";
import { VARIANT_NAMES } from "../parts/choice.js";
import { MoveList } from "../parts/move-list.js";
import { useKeys } from "../parts/use-keys.js";
import { Promotion } from "../play/promotion.js";
import { Marks } from "../review/marks.js";
import { ReviewPanel } from "../review/review.js";
import { TurnLine } from "../review/turn-line.js";
import { arrowsOfTurn, TurnTable } from "../review/turn-table.js";
import { useReview, usualReviewer, type Reviewer } from "../review/use-review.js";
import { useTurnRows } from "../review/use-turn-rows.js";
import type { ReviewedTurn } from "../thinking/questions.js";
import { FailedReply, useReply } from "../thinking/use-reply.js";
import type { BookmarkProps } from "./bookmarks.js";
import { useTry } from "./use-try.js";

const AUTOPLAY_MILLISECONDS = 700;

export interface ViewerProps extends LensProps, BookmarkProps {
  /** Whether the games came with the page. */
  isOwn: boolean;
  onPlayOn: (log: GameLog, color: number) => void;
}

export function Viewer({ bookmark, onChange, isOwn, onPlayOn, ...lensProps }: ViewerProps): VNode {
  const { games, index, step } = bookmark;
  const { lens, networks } = lensProps;
  const log = games[index];
  const steps = useMemo(() => describeSteps(log), [log]);
  const [isFlipped, setFlipped] = useState(false);
  const [isPlaying, setPlaying] = useState(false);
  const [copied, setCopied] = useState("");

  const move = (to: (step: number) => number): void =>
    onChange((old) => ({ ...old, step: Math.max(0, Math.min(old.games[old.index].steps.length, to(old.step))) }));
  const go = (to: number | ((step: number) => number)): void => {
    setPlaying(false);
    move(typeof to === "number" ? () => to : to);
  };
  const isAtEnd = step === steps.length;
  useEffect(() => {
    if (isAtEnd) setPlaying(false);
    const timer = isPlaying && !isAtEnd ? setTimeout(move, AUTOPLAY_MILLISECONDS, (at: number) => at + 1) : undefined;
    return () => clearTimeout(timer);
  }, [isPlaying, step, log]);

  const commands = {
    Home: () => go(0),
    ArrowLeft: () => go((at) => at - 1),
    ArrowRight: () => go((at) => at + 1),
    End: () => go(Infinity),
  };
  useKeys(commands);

  const { tried, game, input, takeBack } = useTry(log, step, commands.ArrowRight);
  const shown = useMemo(() => (tried ? describeSteps(tried) : steps), [steps, tried]);
  const onBoard = { log: tried ?? log, step: tried ? shown.length : step, game };
  const { reply } = useReply(lens.isOn ? askJudgement(lens, networks, onBoard) : undefined);

  const [wanted, setReviewer] = useState<Reviewer>();
  const reviewer = wanted?.network.variant === log.variant ? wanted : usualReviewer(networks, log.variant);
  const review = useReview(log, steps, reviewer);
  const turn = turnAt(shown, onBoard.step);
  const chosen = turn.steps.length > 0 ? review.starts.indexOf(turn.start) : -1;
  const reviewed = (nth: number): ReviewedTurn | undefined => review.turns[nth];
  const isChosen = turn.steps.length > 0 || !game.isChanceNode();
  const table = useTurnRows(
    { log, steps, start: turn.start, played: reviewed(chosen), tried },
    isChosen ? reviewer : undefined,
  );
  // What was played is drawn only while it is still to come, and what was better for as long as the turn is chosen.
  const isAtRoll = !tried && turn.steps.slice(0, step - turn.start).every(({ kind }) => kind === "roll");
  const compared = table.rows.filter((row) =>
    row === table.drawn
      ? isAtRoll || row.worth > (table.ofTried ?? table.rows[0]).worth
      : row.kind === "played" && isAtRoll,
  );
  const showsTurns = lens.arrows === "turns" && table.rows.some(({ kind }) => kind !== "hint");

  const link = linkTo(log, step, isOwn);
  // The link is not followed, which would leave the list. Without the clipboard, the address bar still gets it.
  const copyLink = (event: MouseEvent): void => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    history.replaceState(history.state, "", link);
    void navigator.clipboard?.writeText(location.href).then(
      () => setCopied(link),
      () => undefined,
    );
  };
  const isNamed = log.white !== "?" || log.black !== "?";
  return (
    <>
      <div class="title">
        <div>
          <h1 id="players">
            {isNamed ? `${log.white} (White) against ${log.black} (Black)` : VARIANT_NAMES[log.variant]}
          </h1>
          <p id="result" class="note">
            {isNamed && `${VARIANT_NAMES[log.variant]} · `}
            {log.ending}
          </p>
        </div>
      </div>
      <section class="table replayed">
        <Status game={game} taken={shown.slice(0, onBoard.step)} aside={tried && "(your try)"} />
        <Board
          game={game}
          isFlipped={isFlipped}
          marked={showsTurns && isAtRoll ? [] : lastTurnMoves(shown, onBoard.step)}
          arrows={showsTurns ? compared.toReversed().flatMap(arrowsOfTurn) : arrowsOf(lens, reply?.answer)}
          handling={input.handling}
        >
          <Promotion color={game.player()} input={input} />
        </Board>
        <TurnLine
          steps={turn.steps}
          shown={onBoard.step - turn.start}
          verdict={tried ? table.ofTried : reviewed(chosen)}
          message={input.message}
        />
        <div class="buttons">
          <button id="first" disabled={step === 0} onClick={commands.Home}>
            Start
          </button>
          <button id="back" aria-label="Back" disabled={step === 0} onClick={commands.ArrowLeft}>
            ←
          </button>
          <button id="autoplay" class="main" disabled={isAtEnd} onClick={() => setPlaying(!isPlaying)}>
            {isPlaying ? "Pause" : "Autoplay"}
          </button>
          <button id="forward" aria-label="Next" disabled={isAtEnd} onClick={commands.ArrowRight}>
            →
          </button>
          <button id="last" disabled={isAtEnd} onClick={commands.End}>
            End
          </button>
        </div>
        <div class="buttons">
          {tried && (
            <button id="take-back" class="main" onClick={takeBack}>
              Back to the game
            </button>
          )}
          <button id="flip" onClick={() => setFlipped(!isFlipped)}>
            Flip
          </button>
          <button
            id="play-here"
            disabled={game.result() !== null}
            onClick={() => onPlayOn({ ...log, steps: onBoard.log.steps.slice(0, onBoard.step) }, game.player())}
          >
            Play from here
          </button>
          <a id="link" href={link} onClick={copyLink}>
            {copied === link ? "Link copied" : "Link to this move"}
          </a>
        </div>
        <code id="fen">{game.fen()}</code>
      </section>
      <section class="side">
        <h2>Moves</h2>
        <MoveList
          steps={steps}
          shown={step}
          onPick={go}
          marksOf={(start) => {
            const one = reviewed(review.starts.indexOf(start));
            return one && <Marks turn={one} />;
          }}
        />
        <p class="note keys">Keys: ← → Home End{games.length > 1 && " · ↑ ↓ for games"}</p>
        <p class="note">Move a piece to try a move of your own.</p>
      </section>
      <div class="panels">
        {reviewer && (
          <ReviewPanel
            review={review}
            networks={networks}
            reviewer={reviewer}
            onReviewer={setReviewer}
            chosen={chosen}
            onPick={(nth) => go(review.starts[nth] + +(steps[review.starts[nth]].kind === "roll"))}
          >
            {table.rows.length > 0 ? (
              <TurnTable {...table} />
            ) : table.error && !review.error ? (
              <FailedReply error={table.error} />
            ) : (
              <p class="note">Choose a turn, to see it beside the best ones.</p>
            )}
          </ReviewPanel>
        )}
        <Inside {...lensProps} {...onBoard} judged={reply} onStep={go} />
      </div>
    </>
  );
}
