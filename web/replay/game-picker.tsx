import type { VNode } from "preact";
import type { ShownGame } from "../site.js";

/** A list of many thousands would freeze the page, so it holds this many around the current game. */
const LISTED = 500;

interface GamePickerProps {
  games: readonly ShownGame[];
  index: number;
  onPick: (index: number) => void;
}

export function GamePicker({ games, index, onPick }: GamePickerProps): VNode {
  const first = Math.max(0, Math.min(games.length - LISTED, index - LISTED / 2));
  return (
    <div class="picker">
      <select id="picker" aria-label="Game" onChange={({ currentTarget }) => onPick(Number(currentTarget.value))}>
        {games.slice(first, first + LISTED).map(({ white, black, ending }, nth) => (
          <option key={first + nth} value={first + nth} selected={first + nth === index}>
            {`Game ${first + nth + 1}: ${white} – ${black}, ${ending.split(" by ")[0]}`}
          </option>
        ))}
      </select>
      {games.length > LISTED && (
        <input
          type="number"
          aria-label="Game number"
          min={1}
          max={games.length}
          value={index + 1}
          onChange={({ currentTarget }) => onPick(Math.trunc(currentTarget.valueAsNumber) - 1)}
        />
      )}
    </div>
  );
}
