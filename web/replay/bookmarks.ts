// The lists of games that Replay holds, each with the person's place in it, and how they outlast a reload.
import { delMany, get, keys, set } from "idb-keyval";
import * as v from "valibot";
import { readStored, store } from "../parts/stored.js";
import type { GameList, Site } from "../site.js";
import type { Filter } from "./filter.js";

/** A list came with the page, was opened or pasted, or is the one game of a link. None replaces one of another source. */
export const SOURCES = ["page", "opened", "link"] as const;
export type Source = (typeof SOURCES)[number];

export interface Bookmark extends GameList {
  /** The page's id, or the list's key in IndexedDB. */
  key: string;
  name: string;
  index: number;
  step: number;
  filter: Filter;
}

export interface Bookmarks {
  /** The one that is shown. */
  source: Source;
  lists: Partial<Record<Source, Bookmark>> & { page: Bookmark };
  /** What could not be opened. */
  problem?: string;
}

export interface BookmarkProps {
  bookmark: Bookmark;
  onChange: (change: (old: Bookmark) => Bookmark) => void;
}

/** A closed tab leaves its lists behind, so only the newest few of each source stay. */
const LISTS_KEPT = 5;

const placeSchema = v.object({
  key: v.string(),
  name: v.string(),
  index: v.number(),
  step: v.number(),
  filter: v.object({ player: v.optional(v.string()), score: v.optional(v.number()) }),
});
const storedSchema = v.object({ source: v.picklist(SOURCES), places: v.record(v.picklist(SOURCES), placeSchema) });

/** A file's games are too large for the tab's own storage, and go to IndexedDB. If that fails, a reload says so. */
export function newBookmark(source: Source, name: string, list: GameList): Bookmark {
  const key = `${source} ${Date.now()}`;
  const keep = async (): Promise<void> => {
    await set(key, list);
    await delMany((await keys<string>()).filter((other) => other.startsWith(`${source} `)).slice(0, -LISTS_KEPT));
  };
  keep().catch(() => undefined);
  return { ...list, key, name, index: 0, step: 0, filter: {} };
}

export function storeBookmarks({ source, lists }: Bookmarks): void {
  const places = Object.entries(lists).map(([one, bookmark]) => [one, v.parse(placeSchema, bookmark)] as const);
  store("bookmarks", { source, places: Object.fromEntries(places) });
}

export async function restoreBookmarks({ id, games, leftOut }: Site): Promise<Bookmarks> {
  const { source = "page", places = {} } = readStored("bookmarks", storedSchema) ?? {};
  const own =
    places.page?.key === id ? places.page : { key: id, name: "This page's games", index: 0, step: 0, filter: {} };
  const lists: Bookmarks["lists"] = { page: { ...own, games, leftOut } };
  let problem;
  for (const other of ["link", "opened"] as const) {
    const place = places[other];
    const list =
      place &&
      (await Promise.resolve(place.key)
        .then(get<GameList>)
        .catch(() => undefined));
    if (list) lists[other] = { ...place, ...list };
    else if (place) problem = `The browser did not keep this, so open it again: ${place.name}`;
  }
  return { source: lists[source] ? source : "page", lists, problem };
}
