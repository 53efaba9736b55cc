import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { Piece } from "../board/piece.js";
import { roleName } from "../game/squares.js";
import type { MoveInput } from "./use-move-input.js";

interface PromotionProps {
  color: number;
  /** With no letter, the move is called off. */
  onChoose: (letter?: string) => void;
}

function Dialog({ color, onChoose }: PromotionProps): VNode {
  const dialog = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const before = document.activeElement as HTMLElement | null;
    dialog.current?.querySelector("button")?.focus();
    return () => before?.focus();
  }, []);
  return (
    <div
      id="promotion"
      role="dialog"
      aria-label="Promote to"
      ref={dialog}
      onKeyDown={({ key }) => key === "Escape" && onChoose()}
      onClick={({ target }) => target === dialog.current && onChoose()}
    >
      {Array.from("qrbn", (letter) => (
        <button aria-label={roleName(letter)} onClick={() => onChoose(letter)}>
          <Piece letter={color === 0 ? letter.toUpperCase() : letter} kind="face" />
        </button>
      ))}
    </div>
  );
}

/** It shows while a pawn's move waits for its piece. */
export function Promotion({
  color,
  input: { promotion, attempt, handling },
}: {
  color: number;
  input: MoveInput;
}): VNode | null {
  if (!promotion) return null;
  return <Dialog color={color} onChoose={(letter) => (letter ? attempt(promotion + letter) : handling.select())} />;
}
