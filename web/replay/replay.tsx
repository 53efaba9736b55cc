import type { VNode } from "preact";
import { GamePicker } from "./game-picker.js";
import { Opener } from "./opener.js";
import { Viewer, type ViewerProps } from "./viewer.js";

export function Replay(props: ViewerProps): VNode {
  const { bookmark, onChange } = props;
  const pick = (at: number): void => onChange((old) => (at in old.games ? { ...old, index: at, step: 0 } : old));
  const opener = (
    <Opener
      isOpen={bookmark.games !== props.ownGames || bookmark.games.length === 0}
      onOpen={(games) => onChange(() => ({ games, index: 0, step: 0 }))}
    />
  );
  // The opener keeps its place in the tree, and so its text and its notes, when the first game opens.
  return (
    <main class={bookmark.games.length === 0 ? "empty" : undefined}>
      {bookmark.games.length > 1 && <GamePicker games={bookmark.games} index={bookmark.index} onPick={pick} />}
      {bookmark.games.length > 0 && <Viewer {...props} />}
      <section key="opener" class="opener">
        {opener}
      </section>
    </main>
  );
}
