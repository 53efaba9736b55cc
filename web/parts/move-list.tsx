import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Step } from "../game/steps.js";

interface MoveListProps {
  steps: readonly Step[];
  /** How many of them are taken on the board. */
  shown: number;
  onPick: (shown: number) => void;
  /** What follows the turn that begins at this step. */
  marksOf?: (turnStart: number) => ComponentChildren;
}

/** A row for each turn in Dice Chess, and for each full move in standard chess. */
function rowsOf(steps: readonly Step[]): number[][] {
  const isDice = steps.some(({ kind }) => kind !== "move");
  const rows: number[][] = [];
  steps.forEach(({ turnStart, mover }, index) => {
    if (index === 0 || (turnStart === index && (isDice || mover === 0))) rows.push([]);
    rows[rows.length - 1].push(index);
  });
  return rows;
}

export function MoveList({ steps, shown, onPick, marksOf }: MoveListProps): VNode {
  const list = useRef<HTMLDivElement>(null);
  // Only the list scrolls, where scrollIntoView would move the page too.
  useLayoutEffect(() => {
    const top = list.current?.querySelector<HTMLElement>("[aria-current]")?.offsetTop ?? 0;
    list.current?.scrollTo(0, top - list.current.clientHeight / 2);
  }, [shown, steps]);
  return (
    <div id="moves" ref={list}>
      {steps.length === 0 && <p class="note">No moves yet.</p>}
      {rowsOf(steps).map((row) => (
        <div key={row[0]} class={steps[row[0]].mover === 1 ? "black" : undefined}>
          <span>{`${steps[row[0]].number}${steps[row[0]].mover === 0 ? "." : "…"}`}</span>
          {row.map((index) => (
            <button
              class={steps[index].kind}
              title={steps[index].text}
              tabIndex={index === Math.max(0, shown - 1) ? 0 : -1}
              aria-current={index === shown - 1 ? "step" : undefined}
              onClick={() => onPick(index + 1)}
            >
              {steps[index].san}
            </button>
          ))}
          {marksOf && <i onClick={() => onPick(row[0] + 1)}>{marksOf(row[0])}</i>}
        </div>
      ))}
    </div>
  );
}
