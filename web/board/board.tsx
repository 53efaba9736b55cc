import type { ComponentChildren, VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import type { Game } from "../../env/index.js";
import { piecesOf, SQUARES } from "../game/squares.js";
import { checkedSquare } from "../game/steps.js";
import { type Arrow, Arrows } from "./arrows.js";
import type { Handling } from "./handling.js";
import { Piece, pieceName } from "./piece.js";
import { useDrag } from "./use-drag.js";

interface BoardProps {
  game: Game;
  isFlipped: boolean;
  /** The last turn's moves. */
  marked: readonly string[];
  arrows: readonly Arrow[];
  handling?: Handling;
  children?: ComponentChildren;
}

const KEY_STEPS: Partial<Record<string, [number, number]>> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

export function Board({ game, isFlipped, marked, arrows, handling, children }: BoardProps): VNode {
  const pieces = piecesOf(game.fen());
  const checked = checkedSquare(game);
  const squares = isFlipped ? SQUARES.toReversed() : SQUARES;
  const grid = useRef<HTMLDivElement>(null);
  // The board is one stop for the Tab key, and the arrow keys move within it.
  const [focused, setFocused] = useState(52);
  const { dragged, listeners } = useDrag(squares, handling);

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key === "Escape") handling?.select();
    const step = KEY_STEPS[event.key];
    if (!step) return;
    event.preventDefault();
    const [column, row] = [(focused & 7) + step[0], (focused >> 3) + step[1]].map((at) => Math.max(0, Math.min(7, at)));
    (grid.current?.children[8 * row + column] as HTMLElement).focus();
  };

  const drawSquare = (square: string, place: number): VNode => {
    const letter = pieces.get(square);
    const states = {
      dark: (place + (place >> 3)) % 2 === 1,
      moved: marked.some((move) => move.startsWith(square) || move.slice(2, 4) === square),
      checked: square === checked,
      movable: handling?.movable.has(square),
      selected: handling?.selected === square,
      target: handling?.targets.has(square),
      barred: handling?.barred.has(square),
      lifted: dragged?.from === square,
    };
    const names = Object.entries(states).flatMap(([name, holds]) => (holds ? name : []));
    const spoken = [square, letter && pieceName(letter), ...names.filter((name) => !["dark", "lifted"].includes(name))];
    const order = marked.length > 1 ? marked.flatMap((move, nth) => (move.slice(2, 4) === square ? nth + 1 : [])) : [];
    const shared = {
      key: place,
      class: ["square", ...names].join(" "),
      "data-square": square,
      "aria-label": spoken.filter(Boolean).join(", "),
    };
    const content = [
      place >= 56 && <i class="file">{square[0]}</i>,
      place % 8 === 0 && <i class="rank">{square[1]}</i>,
      letter && <Piece letter={letter} />,
      order.length > 0 && <i class="order">{order.join()}</i>,
    ];
    return handling ? (
      <button
        {...shared}
        tabIndex={place === focused ? 0 : -1}
        onFocus={() => setFocused(place)}
        onClick={() => handling.press(square)}
      >
        {content}
      </button>
    ) : (
      <div {...shared} role="img">
        {content}
      </div>
    );
  };

  return (
    <div id="board">
      <div class="squares" role="group" aria-label="Board" ref={grid} onKeyDown={onKeyDown} {...listeners}>
        {squares.map(drawSquare)}
      </div>
      <Arrows arrows={arrows} isFlipped={isFlipped} />
      {dragged && (
        <div class="dragged" style={{ left: `${100 * dragged.x}%`, top: `${100 * dragged.y}%` }}>
          <Piece letter={pieces.get(dragged.from) ?? "P"} kind="face" />
        </div>
      )}
      {children}
    </div>
  );
}
