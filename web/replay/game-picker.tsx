import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { Choice } from "../parts/choice.js";
import { formatCount } from "../parts/numbers.js";
import { useKeys } from "../parts/use-keys.js";
import { labelOf } from "../site.js";
import type { BookmarkProps } from "./bookmarks.js";
import { type Filter, fits, resultOf, totalsOf } from "./filter.js";

/** A list of many thousands would freeze the page, so it holds this many around the current game, or of the busiest players. */
const LISTED = 500;
const TOTALS_SHOWN = 4;

const RESULTS = { all: ["White won", "Drawn", "Black won"], own: ["Won", "Drawn", "Lost"] };

export function GamePicker({ bookmark: { games, index, filter }, onChange }: BookmarkProps): VNode {
  const totals = useMemo(() => totalsOf(games), [games]);
  const kept = useMemo(() => games.flatMap((game, at) => (fits(game, filter) ? at : [])), [games, filter]);
  const place = kept.indexOf(index);
  const pick = (at: number, next = filter): void =>
    onChange((old) => (at in games ? { ...old, filter: next, index: at, step: at === old.index ? old.step : 0 } : old));
  const choose = (next: Filter): void => {
    const first = games.findIndex((game) => fits(game, next));
    pick(first < 0 || fits(games[index], next) ? index : first, next);
  };
  const pickNumber = (field: HTMLInputElement): void => {
    pick(
      games.findIndex(({ number }) => number >= field.valueAsNumber),
      {},
    );
    // The arrow keys are then for the moves again.
    field.blur();
  };
  useKeys({ ArrowUp: () => pick(kept[place - 1]), ArrowDown: () => pick(kept[place + 1]) });
  const first = Math.max(0, Math.min(kept.length - LISTED, place - LISTED / 2));
  const scored = totals
    .filter(([name, , count]) => count > 0 && name === (filter.player ?? name))
    .slice(0, TOTALS_SHOWN);
  return (
    <section class="games">
      <div class="fields">
        <Choice
          id="player-filter"
          label="Player"
          options={[[undefined, "Any"], ...totals.slice(0, LISTED).map(([name]) => [name, name] as const)]}
          value={filter.player}
          onChange={(player) => choose({ player })}
        />
        <Choice
          id="result-filter"
          label="Result"
          options={[
            [undefined, "Any"],
            ...RESULTS[filter.player === undefined ? "all" : "own"].map((name, nth) => [1 - nth / 2, name] as const),
          ]}
          value={filter.score}
          onChange={(score) => choose({ ...filter, score })}
        />
        <Choice
          id="picker"
          label={`Game (${formatCount(kept.length)} of ${formatCount(games.length)})`}
          options={kept
            .slice(first, first + LISTED)
            .map((at) => [
              at,
              `${labelOf(games[at])}: ${games[at].white} – ${games[at].black}, ${resultOf(games[at])}`,
            ])}
          value={index}
          onChange={pick}
        />
        {games.length > LISTED && (
          <input
            type="number"
            aria-label="Game number"
            min={1}
            max={games[games.length - 1].number}
            value={games[index].number}
            onChange={({ currentTarget }) => pickNumber(currentTarget)}
          />
        )}
      </div>
      <p id="totals">
        {scored.length > 0 && <span class="note">Total score</span>}
        {scored.map(([name, points, count]) => (
          <span>
            {name} <b>{`${points} of ${count}`}</b> ({(points / count).toFixed(3)})
          </span>
        ))}
      </p>
    </section>
  );
}
