// Names from records, files and links are only ever rendered as text.
import { render } from "preact";
import { restoreBookmarks } from "./replay/bookmarks.js";
import type { Site } from "./site.js";
import { Thinker } from "./thinking/thinker.js";
import { ThinkerContext } from "./thinking/use-reply.js";
import { App } from "./app.js";

const byId = (id: string): HTMLElement => document.getElementById(id) as HTMLElement;
const site = JSON.parse(byId("site").textContent) as Site;

void restoreBookmarks(site).then((bookmarks) =>
  render(
    <ThinkerContext.Provider value={new Thinker(site.worker)}>
      <App site={site} bookmarks={bookmarks} />
    </ThinkerContext.Provider>,
    byId("app"),
  ),
);
