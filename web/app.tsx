import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../core/errors.js";
import { type Duel, opponentsWith } from "./game/duel.js";
import { type Bookmark, readLink } from "./game/link.js";
import { DEFAULT_LENS } from "./inside/lens.js";
import { newDuel } from "./play/new-game.js";
import { Play } from "./play/play.js";
import { Replay } from "./replay/replay.js";
import { Run } from "./run/run.js";
import { useRunSummary } from "./run/use-run-summary.js";
import type { Site } from "./site.js";

const TABS = { play: "Play", replay: "Replay", run: "Training" };
type Tab = keyof typeof TABS;

interface Route {
  tab: Tab;
  bookmark?: Bookmark;
  problem?: string;
}

function readRoute({ games, run }: Site): Route {
  const { hash } = location;
  if (hash === "#play" || hash === "#replay") return { tab: hash.slice(1) as Tab };
  try {
    const bookmark = readLink(hash, games);
    if (bookmark) return { tab: "replay", bookmark };
  } catch (error) {
    return { tab: "replay", problem: `This link does not open. ${messageOf(error)}` };
  }
  return { tab: run ? "run" : games.length > 0 ? "replay" : "play" };
}

/** It holds what must outlast a change of tab. */
export function App({ site }: { site: Site }): VNode {
  const [route, setRoute] = useState(() => readRoute(site));
  const [bookmark, setBookmark] = useState(route.bookmark ?? { games: site.games, index: 0, step: 0 });
  const { summary, isLost } = useRunSummary(site.run);
  const networks = [...site.networks, ...(summary?.runs.flatMap(({ checkpoint }) => checkpoint ?? []) ?? [])];
  const [duel, setDuel] = useState(() => newDuel({ variant: site.networks.at(0)?.variant ?? "dice" }, networks));
  // In a game of one's own, the arrows would give the answer away.
  const [playLens, setPlayLens] = useState({ ...DEFAULT_LENS, isOn: false });
  const [replayLens, setReplayLens] = useState(DEFAULT_LENS);

  useEffect(() => {
    const follow = (): void => {
      const next = readRoute(site);
      setRoute(next);
      if (next.bookmark) setBookmark(next.bookmark);
    };
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);

  const play = (next: Duel): void => {
    setDuel(next);
    setPlayLens((lens) => ({ ...lens, judge: next.opponent.network }));
    location.hash = "play";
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
        <Play duel={duel} onChange={setDuel} onNew={play} networks={networks} lens={playLens} onLens={setPlayLens} />
      )}
      {route.tab === "replay" && (
        <Replay
          bookmark={bookmark}
          onChange={setBookmark}
          ownGames={site.games}
          networks={networks}
          lens={replayLens}
          onLens={setReplayLens}
          onPlayOn={(log, color) => play(newDuel({ ...log, color }, networks))}
        />
      )}
      {route.tab === "run" && (
        <Run
          summary={summary}
          state={isLost ? "lost" : (site.run ?? "copied")}
          onPlay={(network) => play(newDuel({ variant: network.variant, opponent: opponentsWith([network])[0] }, []))}
        />
      )}
    </>
  );
}
