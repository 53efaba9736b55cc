import type { VNode } from "preact";
import { Choice } from "../parts/choice.js";
import type { GameList } from "../site.js";
import { type Bookmarks, type Source, SOURCES } from "./bookmarks.js";
import { fits } from "./filter.js";
import { GamePicker } from "./game-picker.js";
import { firstFew, Opener } from "./opener.js";
import { Viewer, type ViewerProps } from "./viewer.js";

interface ReplayProps extends Omit<ViewerProps, "bookmark" | "isOwn"> {
  bookmarks: Bookmarks;
  onSource: (source: Source) => void;
  onOpen: (name: string, list: GameList) => void;
}

export function Replay({ bookmarks: { source, lists }, onSource, onOpen, ...props }: ReplayProps): VNode {
  const bookmark = lists[source] ?? lists.page;
  const { games, leftOut, index, filter, name } = bookmark;
  const sources = SOURCES.flatMap((one) => (lists[one]?.games.length ? [[one, lists[one].name] as const] : []));
  const isShown = games.length > 0 && fits(games[index], filter);
  // The opener keeps its place in the tree, and so its text and its notes, when the first game opens.
  return (
    <>
      <div class="lists">
        {sources.length > 1 && (
          <Choice id="source" label="Games from" options={sources} value={source} onChange={onSource} />
        )}
        {leftOut.length > 0 && (
          <div id="left-out" class="problem" role="alert">
            <b>
              {source === "opened" && `${name}: `}
              {leftOut.length === 1 ? "1 game was" : `${leftOut.length} games were`} left out.
            </b>
            {firstFew(leftOut).map((line) => (
              <p>{line}</p>
            ))}
          </div>
        )}
      </div>
      <main class={games.length === 0 ? "empty" : undefined}>
        {games.length > 1 && <GamePicker bookmark={bookmark} onChange={props.onChange} />}
        {isShown && <Viewer {...props} bookmark={bookmark} isOwn={source === "page"} />}
        {games.length > 0 && !isShown && (
          <p id="no-games" class="title" role="status">
            No game fits these filters.
          </p>
        )}
        <section key="opener" class="opener">
          <Opener isOpen={source !== "page" || games.length === 0} onOpen={onOpen} />
        </section>
      </main>
    </>
  );
}
