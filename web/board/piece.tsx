import type { VNode } from "preact";
import { PIECE_SIZE, pieceSvg } from "../../encoders/piece-art.js";
import { colorOf, roleName, roleOf } from "../game/squares.js";

export function pieceName(letter: string): string {
  return `${colorOf(letter) === 0 ? "white" : "black"} ${roleName(letter)}`;
}

/** By its FEN letter. */
export function Piece({ letter, kind = "piece" }: { letter: string; kind?: string }): VNode {
  return (
    <svg
      class={kind}
      viewBox={`0 0 ${PIECE_SIZE} ${PIECE_SIZE}`}
      aria-hidden="true"
      dangerouslySetInnerHTML={{ __html: pieceSvg((colorOf(letter) << 3) | roleOf(letter)) }}
    />
  );
}
