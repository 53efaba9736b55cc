import { useRef, useState } from "preact/hooks";
import type { Handling } from "./handling.js";

/** `x` and `y` are shares of the board. */
interface Drag {
  from: string;
  x: number;
  y: number;
}

type Listeners = Record<`onPointer${"Down" | "Move" | "Up" | "Cancel"}`, (event: PointerEvent) => void>;

/** A shorter way, as a share of the board, is a shaky click. */
const LEAST_DISTANCE = 0.04;

/** Dragging a piece, by mouse or finger, selects it and presses the square where it is let go. */
export function useDrag(squares: readonly string[], handling?: Handling): { dragged?: Drag; listeners: Listeners } {
  const pressed = useRef<Drag | undefined>(undefined);
  const [dragged, setDragged] = useState<Drag>();
  const locate = ({ currentTarget, clientX, clientY }: PointerEvent): { x: number; y: number; square?: string } => {
    const { left, top, width } = (currentTarget as Element).getBoundingClientRect();
    const [x, y] = [(clientX - left) / width, (clientY - top) / width];
    const isInside = Math.min(x, y) >= 0 && Math.max(x, y) < 1;
    return { x, y, square: isInside ? squares[8 * Math.floor(8 * y) + Math.floor(8 * x)] : undefined };
  };
  const drop = (): void => setDragged((pressed.current = undefined));
  const listeners: Listeners = {
    onPointerDown(event) {
      const { x, y, square } = locate(event);
      pressed.current =
        event.button === 0 && square && handling?.movable.has(square) ? { from: square, x, y } : undefined;
    },
    onPointerMove(event) {
      const [start, { x, y }] = [pressed.current, locate(event)];
      if (!start || event.buttons === 0 || (!dragged && Math.hypot(x - start.x, y - start.y) < LEAST_DISTANCE)) return;
      // With the pointer captured, the click that follows goes to no square.
      (event.currentTarget as Element).setPointerCapture(event.pointerId);
      if (!dragged) handling?.select(start.from);
      setDragged({ from: start.from, x, y });
    },
    onPointerUp(event) {
      const { square } = locate(event);
      if (dragged && square && square !== dragged.from) handling?.press(square);
      drop();
    },
    onPointerCancel: drop,
  };
  return { dragged, listeners };
}
