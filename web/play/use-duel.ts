import { useLayoutEffect, useState } from "preact/hooks";
import * as v from "valibot";
import { EN_PASSANT_RULES, VARIANTS } from "../../core/types.js";
import { gameAfter } from "../../formats/played-game.js";
import { type Duel, NOBODY } from "../game/duel.js";
import { readStored, store } from "../parts/stored.js";
import { EXPERT, type Site } from "../site.js";
import { newDuel } from "./new-game.js";

const variant = v.picklist(VARIANTS);
const storedSchema = v.object({
  site: v.string(),
  log: v.pipe(
    v.object({
      variant,
      enPassant: v.picklist(EN_PASSANT_RULES),
      start: v.string(),
      steps: v.array(v.string()),
      maxTurns: v.number(),
    }),
    v.check((log) => gameAfter(log).steps().length === log.steps.length),
  ),
  opponent: v.object({
    name: v.string(),
    baseline: v.optional(v.string()),
    network: v.optional(v.object({ name: v.string(), variant, url: v.string() })),
    simulations: v.optional(v.number()),
    nodes: v.optional(v.number()),
  }),
  color: v.picklist([0, 1]),
  seed: v.number(),
  saved: v.number(),
});

function firstDuel({ id, networks }: Site): Duel {
  const stored = readStored("duel", storedSchema);
  if (!stored) return newDuel({ variant: networks.at(0)?.variant ?? "dice" }, networks);
  const { site, ...duel } = stored;
  // A server that has been started with other files may have another network at the same URL. Only the shipped ones never change.
  const isSame = site === id || [undefined, "net", EXPERT].includes(duel.opponent.network?.name);
  return isSame ? duel : { ...duel, opponent: NOBODY };
}

/** The person's game, which outlasts a reload. */
export function useDuel(site: Site): [Duel, (duel: Duel) => void] {
  const [duel, setDuel] = useState(() => firstDuel(site));
  useLayoutEffect(() => store("duel", { ...duel, site: site.id }), [duel]);
  return [duel, setDuel];
}
