import type { VNode } from "preact";
import { SIDE_NAMES } from "../../encoders/board-text.js";
import { channelNames, planePath, USUAL_PLANES } from "../../encoders/planes-svg.js";
import type { Game } from "../../env/index.js";
import type { Network } from "../site.js";
import { useReply } from "../thinking/use-reply.js";

/** The planes that this network reads, or with none the usual ones. */
export function Planes({ game, network }: { game: Game; network?: Network }): VNode | null {
  const { reply } = useReply(network && { kind: "planes", network: network.url });
  const options = network ? reply?.answer : USUAL_PLANES;
  if (options === undefined) return null;
  if (options === null) return <p class="note">This network reads hand-made features of each move, and no planes.</p>;
  const cells = game.observe(options).observation.data;
  return (
    <>
      <h3 id="observer">The planes, as {SIDE_NAMES[game.player()]} sees them</h3>
      <div id="planes">
        {channelNames(options).map((name, channel) => (
          <figure>
            <svg viewBox="0 0 80 80" aria-hidden="true">
              <path d={planePath(cells, channel, options)} />
            </svg>
            <figcaption>
              <b>{channel}</b> {name.replaceAll("-", "\u2011")}
            </figcaption>
          </figure>
        ))}
      </div>
    </>
  );
}
