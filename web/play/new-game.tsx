import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { freshSeed } from "../../core/random.js";
import type { Variant } from "../../core/types.js";
import { Game } from "../../env/index.js";
import type { GameLog } from "../../formats/played-game.js";
import { type Duel, type Opponent, opponentsWith } from "../game/duel.js";
import { Choice, VARIANT_OPTIONS } from "../parts/choice.js";
import { EXPERT, type Network } from "../site.js";

/** It ends a game in which neither side can ever move. */
const MOST_TURNS = 2000;

const COLORS = [
  [0, "White"],
  [1, "Black"],
] as const;

type Wishes = Partial<GameLog & Omit<Duel, "log">> & { variant: Variant };

function opponentsFor(variant: Variant, networks: readonly Network[]): Opponent[] {
  return opponentsWith(networks.filter((network) => network.variant === variant));
}

function usualOpponent(opponents: Opponent[]): Opponent {
  return opponents.find(({ network, baseline }) => network ?? baseline === "expectimax") ?? opponents[0];
}

export function newDuel(wishes: Wishes, networks: readonly Network[]): Duel {
  const { variant, enPassant = "any", start = Game.fromFen(undefined, { variant }).fen(), steps = [] } = wishes;
  const { opponent = usualOpponent(opponentsFor(variant, networks)), color = 0, seed = freshSeed() % 1e9 } = wishes;
  return {
    log: { variant, enPassant, start, steps, maxTurns: MOST_TURNS + steps.length },
    opponent,
    color,
    seed,
    saved: steps.length,
  };
}

/** The same opponent; or its like, where this variant has other networks. 30,000 nodes are the default of `expert`. */
export function opponentLike(old: Opponent, variant: Variant, networks: readonly Network[]): Opponent | undefined {
  if ((old.network?.variant ?? variant) === variant) return old;
  const opponents = opponentsFor(variant, networks);
  const name = old.network?.name === EXPERT ? (variant === "dice" ? EXPERT : `${EXPERT}:nodes=30000`) : old.name;
  return opponents.find((one) => one.name === name);
}

interface NewGameProps {
  duel: Duel;
  networks: readonly Network[];
  onNew: (duel: Duel) => void;
  onApply: (duel: Duel) => void;
}

/** A run's newest checkpoint changes its number, and stays the same choice. */
function keyOf({ name }: Opponent): string {
  return name.replace(/ at [\d,]+ moves/, "");
}

export function NewGame({ duel, networks, onNew, onApply }: NewGameProps): VNode {
  const [variant, setVariant] = useState(duel.log.variant);
  const [color, setColor] = useState(duel.color);
  const [key, setKey] = useState(keyOf(duel.opponent));
  const [seed, setSeed] = useState("");
  const opponents = opponentsFor(variant, networks);
  const opponent = opponents.find((one) => keyOf(one) === key) ?? usualOpponent(opponents);
  const start = (event: Event): void => {
    event.preventDefault();
    onNew(newDuel({ variant, color, opponent, seed: seed === "" ? undefined : Number(seed) }, networks));
  };
  return (
    <form class="fields" onSubmit={start}>
      <Choice id="variant" label="Game" options={VARIANT_OPTIONS} value={variant} onChange={setVariant} />
      <Choice id="color" label="You play" options={COLORS} value={color} onChange={setColor} />
      <Choice
        id="opponent"
        label="Against"
        options={opponents.map((one) => [keyOf(one), one.name])}
        value={keyOf(opponent)}
        onChange={setKey}
      />
      <div class="field">
        <label for="seed">Seed</label>
        <input
          id="seed"
          inputMode="numeric"
          pattern="\d{1,15}"
          title="A whole number"
          placeholder="random"
          value={seed}
          onInput={({ currentTarget }) => setSeed(currentTarget.value)}
        />
      </div>
      <button id="new-game" class="main">
        New game
      </button>
      <button
        id="play-on"
        type="button"
        title="Keep the position, and go on with the side and the opponent chosen here"
        disabled={variant !== duel.log.variant}
        onClick={() => onApply({ ...duel, color, opponent })}
      >
        Apply to this game
      </button>
    </form>
  );
}
