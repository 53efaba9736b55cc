import type { VNode } from "preact";
import { SIDE_NAMES } from "../../encoders/board-text.js";
import type { PlaneOptions } from "../../encoders/planes.js";
import type { Game } from "../../env/index.js";
import type { Network } from "../site.js";
import { useReply } from "../thinking/use-reply.js";

const USUAL_PLANES: PlaneOptions = { history: 1, dicePlanes: false, layout: "default" };
const PIECES = ["pawns", "knights", "bishops", "rooks", "queens", "king"];
const FRAME = [...PIECES.map((name) => `own ${name}`), ...PIECES.map((name) => `their ${name}`), "repeated"];
const DICE = Array.from("PNBRQK").flatMap((face) => [1, 2, 3].map((count) => `${face} dice ≥ ${count}`));

function channelNames({ history, dicePlanes, layout }: PlaneOptions): string[] {
  const castlings = layout === "pettingzoo" ? ["O-O", "O-O-O"] : ["O-O-O", "O-O"];
  const frames = Array.from({ length: history }, (_, back) =>
    FRAME.map((name) => (back > 0 ? `${name}, ${back} back` : name)),
  );
  return [
    ...["own", "their"].flatMap((side) => castlings.map((castling) => `${side} ${castling}`)),
    ...["is Black", "clock", "ones"],
    ...frames.flat(),
    ...(dicePlanes ? DICE : []),
  ];
}

/** One plane, 80 units square, with the observer's back rank at the bottom. */
function pathOf(cells: Uint8Array, channel: number, { layout }: PlaneOptions): string {
  const channels = cells.length / 64;
  let path = "";
  for (let cell = 0; cell < 64; cell++) {
    const row = layout === "pettingzoo" ? cell >> 3 : 7 - (cell >> 3);
    if (cells[cell * channels + channel]) path += `M${10 * (cell & 7) + 1} ${10 * row + 1}h8v8h-8z`;
  }
  return path;
}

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
              <path d={pathOf(cells, channel, options)} />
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
