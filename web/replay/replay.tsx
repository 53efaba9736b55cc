import type { VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { gameAfter, type GameLog } from "../../formats/played-game.js";
import { Board } from "../board/board.js";
import { Status } from "../board/status.js";
import { type Bookmark, linkTo } from "../game/link.js";
import { describeSteps, lastTurnMoves } from "../game/steps.js";
import { Inside, type LensProps } from "../inside/inside.js";
import { arrowsOf, askJudgement } from "../inside/lens.js";
import { VARIANT_NAMES } from "../parts/choice.js";
import { MoveList } from "../parts/move-list.js";
import { useKeys } from "../parts/use-keys.js";
import type { ShownGame } from "../site.js";
import { useReply } from "../thinking/use-reply.js";
import { GamePicker } from "./game-picker.js";
import { Opener } from "./opener.js";

const AUTOPLAY_MILLISECONDS = 700;

interface ReplayProps extends LensProps {
  bookmark: Bookmark;
  onChange: (change: (old: Bookmark) => Bookmark) => void;
  /** Those that came with the page. */
  ownGames: ShownGame[];
  onPlayOn: (log: GameLog, color: number) => void;
}

export function Replay(props: ReplayProps): VNode {
  const { bookmark, onChange } = props;
  const opener = (
    <Opener
      isOpen={bookmark.games !== props.ownGames || bookmark.games.length === 0}
      onOpen={(games) => onChange(() => ({ games, index: 0, step: 0 }))}
    />
  );
  // The opener keeps its place in the tree, and so its text and its notes, when the first game opens.
  return (
    <main class={bookmark.games.length === 0 ? "empty" : undefined}>
      {bookmark.games.length > 0 && <Viewer {...props} />}
      <section key="opener" class="opener">
        {opener}
      </section>
    </main>
  );
}

function Viewer({ bookmark, onChange, ownGames, onPlayOn, ...lensProps }: ReplayProps): VNode {
  const { games, index, step } = bookmark;
  const { lens, networks } = lensProps;
  const log = games[index];
  const steps = useMemo(() => describeSteps(log), [log]);
  const game = useMemo(() => gameAfter(log, step), [log, step]);
  const { reply } = useReply(lens.isOn ? askJudgement(lens, networks, { log, step, game }) : undefined);
  const [isFlipped, setFlipped] = useState(false);
  const [isPlaying, setPlaying] = useState(false);
  const [copied, setCopied] = useState("");

  const move = (to: (step: number) => number): void =>
    onChange((old) => ({ ...old, step: Math.max(0, Math.min(old.games[old.index].steps.length, to(old.step))) }));
  const go = (to: number | ((step: number) => number)): void => {
    setPlaying(false);
    move(typeof to === "number" ? () => to : to);
  };
  const pick = (at: number): void => onChange((old) => (at in games ? { ...old, index: at, step: 0 } : old));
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
  useKeys({
    ...commands,
    ...(games.length > 1 && { ArrowUp: () => pick(index - 1), ArrowDown: () => pick(index + 1) }),
  });
  const link = linkTo(bookmark, ownGames);
  // Without the clipboard, the address bar still gets the link.
  const copyLink = (): void =>
    void navigator.clipboard?.writeText(new URL(link, location.href).href).then(
      () => setCopied(link),
      () => undefined,
    );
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
        {games.length > 1 && <GamePicker games={games} index={index} onPick={pick} />}
      </div>
      <section class="table">
        <Status game={game} taken={steps.slice(0, step)} />
        <Board
          fen={game.fen()}
          isFlipped={isFlipped}
          marked={lastTurnMoves(steps, step)}
          arrows={arrowsOf(lens, reply?.answer)}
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
          <button id="flip" onClick={() => setFlipped(!isFlipped)}>
            Flip
          </button>
          <button
            id="play-here"
            disabled={game.result() !== null}
            onClick={() => onPlayOn({ ...log, steps: log.steps.slice(0, step) }, game.player())}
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
        <MoveList steps={steps} shown={step} onPick={go} />
        <p class="note keys">Keys: ← → Home End{games.length > 1 && " · ↑ ↓ for games"}</p>
      </section>
      <Inside {...lensProps} log={log} step={step} game={game} judged={reply} onStep={go} />
    </>
  );
}
