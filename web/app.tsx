import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { type Duel, hasUnsavedMoves, opponentsWith } from "./game/duel.js";
import { DEFAULT_LENS, type Lens } from "./inside/lens.js";
import { newDuel, opponentLike } from "./play/new-game.js";
import { Play } from "./play/play.js";
import { useDuel } from "./play/use-duel.js";
import type { Bookmarks } from "./replay/bookmarks.js";
import { Replay } from "./replay/replay.js";
import { Run } from "./run/run.js";
import { useRunSummary } from "./run/use-run-summary.js";
import type { Site } from "./site.js";
import { type Tab, TABS, useRoute } from "./use-route.js";

/** It holds what must outlast a change of tab. */
export function App({ site, bookmarks }: { site: Site; bookmarks: Bookmarks }): VNode {
  const { route, ...routing } = useRoute(site, bookmarks);
  const runs = useRunSummary(site.run);
  const networks = [...site.networks, ...(runs.summary?.runs.flatMap(({ checkpoint }) => checkpoint ?? []) ?? [])];
  const [duel, setDuel] = useDuel(site);
  // In a game of one's own, the arrows would give the answer away.
  const [playLens, setPlayLens] = useState<Lens>({ ...DEFAULT_LENS, isOn: false, judge: duel.opponent.network });
  const [replayLens, setReplayLens] = useState(DEFAULT_LENS);

  const apply = (next: Duel): void => {
    setDuel(next);
    setPlayLens((lens) => ({ ...lens, judge: next.opponent.network }));
    location.hash = "play";
    // On a phone, the buttons that lead here are a screen below the board.
    scrollTo(0, 0);
  };
  const play = (next: Duel): boolean => {
    const mayLeave = !hasUnsavedMoves(duel) || confirm("Your game under Play is not saved. Give it up for a new one?");
    if (mayLeave) apply(next);
    return mayLeave;
  };
  const tabs = (Object.keys(TABS) as Tab[]).filter((tab) => tab !== "run" || site.run);
  return (
    <>
      <header>
        <strong>dicechess-env</strong>
        <nav aria-label="Sections">
          {tabs.map((tab) => (
            <a key={tab} href={`#${tab}`} aria-current={tab === route.tab ? "page" : undefined}>
              {TABS[tab]}
            </a>
          ))}
        </nav>
      </header>
      {route.problem && (
        <p class="problem" role="alert">
          {route.problem}
        </p>
      )}
      {route.tab === "play" && (
        <Play
          duel={duel}
          onChange={setDuel}
          onApply={apply}
          onNew={play}
          networks={networks}
          lens={playLens}
          onLens={setPlayLens}
        />
      )}
      {route.tab === "replay" && (
        <Replay
          {...routing}
          bookmarks={route}
          networks={networks}
          lens={replayLens}
          onLens={setReplayLens}
          onPlayOn={(log, color) =>
            play(newDuel({ ...log, color, opponent: opponentLike(duel.opponent, log.variant, networks) }, networks))
          }
        />
      )}
      {route.tab === "run" && (
        <Run
          {...runs}
          isLive={site.run === "live"}
          onPlay={(network) => play(newDuel({ variant: network.variant, opponent: opponentsWith([network])[0] }, []))}
        />
      )}
    </>
  );
}
