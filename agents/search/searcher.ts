import { InputError } from "../../core/errors.js";
import { Random, type Seed } from "../../core/random.js";
import { isList } from "../../core/schema.js";
import type { Game } from "../../env/game/game.js";
import { DiceRulesOfThumb } from "./dice-rules-of-thumb.js";
import { lookingForMates, noRulesOfThumb, type RulesOfThumb } from "./rules-of-thumb.js";
import { type Evaluation, Search, type SearchResult } from "./search.js";
import type { SearchSettings } from "./settings.js";
import type { Tree } from "./tree.js";

/** Judges a batch of positions. The games belong to the search: read them, and leave them as they were. */
export type Evaluator = (games: Game[]) => Evaluation[] | Promise<Evaluation[]>;

function hintsFor(game: Game, { rulesOfThumb, riskWeight }: SearchSettings, random: Random): RulesOfThumb {
  if (game.variant === "standard") return lookingForMates(game, rulesOfThumb, random);
  return rulesOfThumb ? new DiceRulesOfThumb(game, riskWeight, random) : noRulesOfThumb(random);
}

export function startSearch(
  game: Game,
  settings: SearchSettings,
  random: Random,
  tree?: Tree,
  only?: readonly number[],
): Search {
  return new Search(game, settings, hintsFor(game, settings, random), random, tree, only);
}

/** The moves that lead from `earlier` to `later`, if that is the same game, further on in the same turn. */
function movesBetween({ play: earlier }: Game, { play: later }: Game): number[] {
  const isSame =
    earlier.state.turns === later.state.turns &&
    earlier.actions.length < later.actions.length &&
    earlier.config === later.config &&
    earlier.setup === later.setup &&
    earlier.actions.every((action, index) => action === later.actions[index]);
  return isSame ? later.actions.slice(earlier.actions.length) : [];
}

/** Searches many games side by side, move after move, and keeps each game's tree for as long as its turn lasts. */
export class Searcher {
  private last: Search[] = [];

  constructor(
    private readonly settings: SearchSettings,
    private readonly evaluator: Evaluator,
  ) {}

  async search(games: readonly Game[], seed: Seed): Promise<SearchResult[]> {
    const spare = this.last;
    this.last = [];
    const searches = games
      .map((game) => this.takeUp(game, spare))
      .map(
        (kept, index) =>
          kept ??
          startSearch(games[index].clone(), this.settings, new Random(seed, `search ${index}`), spare.pop()?.tree),
      );
    // Each call of the evaluator judges a leaf from every search that is not over.
    for (let waiting = searches; (waiting = waiting.filter((search) => search.advance())).length > 0;) {
      const answer = this.evaluator(waiting.map((search) => search.game));
      // A list that is already there is not awaited, which would cost a turn of the microtask queue for each call.
      const evaluations = Array.isArray(answer) ? answer : await answer;
      if (!isList(evaluations) || evaluations.length !== waiting.length)
        throw new InputError("An evaluator must give one evaluation for each game");
      waiting.forEach((search, index) => search.evaluated(evaluations[index]));
    }
    this.last = [...searches];
    return searches.map((search) => search.result());
  }

  /** Takes the search that `game` continues out of `spare`, and brings it up to date. */
  private takeUp(game: Game, spare: Search[]): Search | undefined {
    if (game.variant !== "dice") return undefined;
    const at = spare.findIndex((search) => movesBetween(search.game, game).length > 0);
    if (at < 0) return undefined;
    const [search] = spare.splice(at, 1);
    return movesBetween(search.game, game).every((action) => search.follow(action)) ? search : undefined;
  }
}
