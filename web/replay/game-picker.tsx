import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { Choice } from "../parts/choice.js";
import { formatCount } from "../parts/numbers.js";
import { useKeys } from "../parts/use-keys.js";
import type { ShownGame } from "../site.js";

/** A list of many thousands would freeze the page, so it holds this many around the current game, or of the busiest players. */
const LISTED = 500;
const TOTALS_SHOWN = 4;

const WHITE_SCORES: Partial<Record<string, number>> = { "1-0": 1, "1/2-1/2": 0.5, "0-1": 0 };
const RESULTS = { all: ["White won", "Drawn", "Black won"], own: ["Won", "Drawn", "Lost"] };

function resultOf({ ending }: ShownGame): string {
  return ending.split(" by ")[0];
}

/** With no player named, White's. A game with no result has none. */
function scoreOf(game: ShownGame, player?: string): number | undefined {
  const score = WHITE_SCORES[resultOf(game)];
  return score === undefined || player === undefined || game.white === player ? score : 1 - score;
}

/** Each player's points and finished games, the busiest first. */
function totalsOf(games: readonly ShownGame[]): [name: string, points: number, games: number][] {
  const totals = new Map<string, [string, number, number]>();
  for (const game of games) {
    const score = scoreOf(game);
    [game.white, game.black].forEach((name, side) => {
      const [, points, count] = totals.get(name) ?? [name, 0, 0];
      totals.set(name, [
        name,
        points + (score === undefined ? 0 : Math.abs(side - score)),
        count + +(score !== undefined),
      ]);
    });
  }
  return [...totals.values()].sort((a, b) => b[2] - a[2] || b[1] - a[1]);
}

interface Filter {
  player?: string;
  score?: number;
}

function passing(games: readonly ShownGame[], { player, score }: Filter): number[] {
  return games.flatMap((game, index) => {
    const hasPlayer = player === undefined || game.white === player || game.black === player;
    return hasPlayer && (score === undefined || scoreOf(game, player) === score) ? index : [];
  });
}

interface GamePickerProps {
  games: readonly ShownGame[];
  index: number;
  onPick: (index: number) => void;
}

export function GamePicker({ games, index, onPick }: GamePickerProps): VNode {
  const none = useMemo((): Filter => ({}), [games]);
  const [last, setLast] = useState({ games, filter: none });
  const filter = last.games === games ? last.filter : none;
  const totals = useMemo(() => totalsOf(games), [games]);
  const kept = useMemo(() => passing(games, filter), [games, filter]);
  const place = kept.indexOf(index);
  const choose = (next: Filter): void => {
    const left = passing(games, next);
    setLast({ games, filter: next });
    if (left.length > 0 && !left.includes(index)) onPick(left[0]);
  };
  useKeys({ ArrowUp: () => onPick(kept[place - 1]), ArrowDown: () => onPick(kept[place + 1]) });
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
            .map((at) => [at, `Game ${at + 1}: ${games[at].white} – ${games[at].black}, ${resultOf(games[at])}`])}
          value={index}
          onChange={onPick}
        />
        {games.length > LISTED && (
          <input
            type="number"
            aria-label="Game number"
            min={1}
            max={games.length}
            value={index + 1}
            onChange={({ currentTarget }) => {
              setLast({ games, filter: none });
              onPick(Math.trunc(currentTarget.valueAsNumber) - 1);
            }}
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
