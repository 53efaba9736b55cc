import type { VNode } from "preact";
import { SIDE_NAMES } from "../../encoders/board-text.js";
import { CHANNEL_NAMES, planePath } from "../../encoders/planes-svg.js";
import type { Game } from "../../env/index.js";

export function Planes({ game }: { game: Game }): VNode {
  const cells = game.observe().observation.data;
  return (
    <>
      <h3 id="observer">The planes, as {SIDE_NAMES[game.player()]} sees them</h3>
      <div id="planes">
        {CHANNEL_NAMES.map((name, channel) => (
          <figure>
            <svg
              viewBox="0 0 80 80"
              aria-hidden="true"
              dangerouslySetInnerHTML={{ __html: planePath(cells, channel) }}
            />
            <figcaption>
              <b>{channel}</b> {name.replaceAll("-", "\u2011")}
            </figcaption>
          </figure>
        ))}
      </div>
    </>
  );
}
