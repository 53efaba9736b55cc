// Which tab and which game the page shows. Links, Back and Forward change them, and so does the person.
import { useLayoutEffect, useState } from "preact/hooks";
import { messageOf } from "../core/errors.js";
import { isLink, readLink } from "./game/link.js";
import { type BookmarkProps, type Bookmarks, newBookmark, type Source, storeBookmarks } from "./replay/bookmarks.js";
import type { GameList, Site } from "./site.js";

export const TABS = { play: "Play", replay: "Replay", run: "Training" };
export type Tab = keyof typeof TABS;

interface Route extends Bookmarks {
  tab: Tab;
}

/** An entry of the history remembers which list it showed. */
function sourceOfEntry(): Source | undefined {
  return (history.state as { source?: Source } | null)?.source;
}

function followLink({ lists }: Bookmarks): Bookmarks {
  const { page } = lists;
  const { games, index, step } = readLink(location.hash, page.games);
  if (games === page.games)
    return {
      source: "page",
      lists: { ...lists, page: { ...page, index, step, filter: index === page.index ? page.filter : {} } },
    };
  const link = newBookmark("link", `${games[0].white} against ${games[0].black}`, { games, leftOut: [] });
  return { source: "link", lists: { ...lists, link: { ...link, step } } };
}

function arrive(old: Bookmarks, site: Site): Route {
  const { hash } = location;
  const seen = sourceOfEntry();
  const bookmarks = seen && old.lists[seen] ? { ...old, source: seen } : old;
  if (hash === "#play" || hash === "#replay") return { ...bookmarks, tab: hash.slice(1) as Tab };
  if (!isLink(hash)) return { ...bookmarks, tab: site.run ? "run" : site.games.length > 0 ? "replay" : "play" };
  // A link that was made in an opened file spells its game out, and would lose the others.
  if (seen === "opened" && old.lists.opened) return { ...bookmarks, tab: "replay" };
  try {
    return { ...followLink(old), tab: "replay" };
  } catch (error) {
    return { ...bookmarks, tab: "replay", problem: `This link does not open. ${messageOf(error)}` };
  }
}

interface Routing extends Pick<BookmarkProps, "onChange"> {
  route: Route;
  onSource: (source: Source) => void;
  onOpen: (name: string, list: GameList) => void;
}

export function useRoute(site: Site, restored: Bookmarks): Routing {
  const [route, setRoute] = useState(() => arrive(restored, site));
  useLayoutEffect(() => {
    const follow = (): void => {
      if (!sourceOfEntry()) scrollTo(0, 0);
      setRoute((old) => arrive({ ...old, problem: undefined }, site));
    };
    addEventListener("popstate", follow);
    return () => removeEventListener("popstate", follow);
  }, []);
  useLayoutEffect(() => {
    storeBookmarks(route);
    if (route.tab === "replay" && sourceOfEntry() !== route.source) history.replaceState({ source: route.source }, "");
  }, [route]);

  // Once the person moves on, a link in the address bar is no longer true, and a reload must not go back to it.
  const update = (change: (old: Route) => Partial<Route>): void => {
    if (isLink(location.hash)) history.replaceState(history.state, "", "#replay");
    setRoute((old) => ({ ...old, problem: undefined, ...change(old) }));
  };
  return {
    route,
    onChange: (change) =>
      update(({ source, lists }) => ({ lists: { ...lists, [source]: change(lists[source] ?? lists.page) } })),
    onSource: (source) => update(() => ({ source })),
    onOpen(name, list) {
      const opened = newBookmark("opened", name, list);
      update(({ lists }) => ({ source: "opened", lists: { ...lists, opened } }));
      scrollTo(0, 0);
    },
  };
}
