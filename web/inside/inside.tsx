import type { VNode } from "preact";
import { SIDE_NAMES } from "../../encoders/board-text.js";
import type { Game } from "../../env/index.js";
import type { GameLog } from "../../formats/played-game.js";
import { kingRisks } from "../game/king-risk.js";
import { isMoveDue } from "../game/steps.js";
import { Choice } from "../parts/choice.js";
import type { Reply } from "../thinking/questions.js";
import { type LensProps, networkOf } from "./lens.js";
import { Planes } from "./planes.js";
import { TopMoves } from "./top-moves.js";
import { ValueGraph } from "./value-graph.js";

interface InsideProps extends LensProps {
  log: GameLog;
  step: number;
  game: Game;
  judged?: Reply<"judge">;
  onStep: (step: number) => void;
}

const SIMULATIONS = [16, 64, 256, 1024, 4096].map((count) => [count, String(count)] as const);
const ARROWS = [
  ["turns", "Whole turns"],
  ["after", "After search"],
  ["before", "Before search"],
  ["none", "None"],
] as const;

function Settings({ networks, lens, onLens, log }: InsideProps): VNode {
  const current = networkOf(lens, networks, log.variant);
  // A run's checkpoint stays on the list for as long as it is chosen.
  const offered = networks.filter(({ variant }) => variant === log.variant);
  if (current && !offered.some(({ url }) => url === current.url)) offered.unshift(current);
  return (
    <div class="fields">
      <Choice
        id="judge"
        label="Judged by"
        options={[...offered.map(({ url, name }) => [url, name] as const), ["", "material alone"]]}
        value={current?.url ?? ""}
        onChange={(chosen) => onLens({ ...lens, judge: offered.find(({ url }) => url === chosen) ?? "material" })}
      />
      <Choice
        id="search"
        label="Simulations"
        options={SIMULATIONS}
        value={lens.simulations}
        onChange={(simulations) => onLens({ ...lens, simulations })}
      />
      <Choice
        id="arrows"
        label="Arrows"
        options={ARROWS}
        value={lens.arrows}
        onChange={(arrows) => onLens({ ...lens, arrows })}
      />
    </div>
  );
}

function KingRisks({ game, log }: InsideProps): VNode {
  const mover = game.player();
  const when = (king: number): string => (king === mover ? `if ${SIDE_NAMES[king ^ 1]} rolled now` : "in this turn");
  return (
    <>
      <h3>The chance that the king falls</h3>
      <ul id="king-risks">
        {kingRisks(game, log.enPassant).map((risk, king) => (
          <li>
            <b>{(100 * risk).toFixed(1)}%</b> {SIDE_NAMES[king]}'s king, <span class="note">{when(king)}</span>
          </li>
        ))}
      </ul>
    </>
  );
}

export function Inside(props: InsideProps): VNode {
  const { networks, lens, onLens, log, step, game, judged, onStep } = props;
  const network = networkOf(lens, networks, log.variant);
  return (
    <section class="inside">
      <h2>
        <label>
          <input
            id="see-inside"
            type="checkbox"
            checked={lens.isOn}
            onChange={() => onLens({ ...lens, isOn: !lens.isOn })}
          />{" "}
          See inside
        </label>
      </h2>
      {lens.isOn ? (
        <>
          <Settings {...props} />
          <TopMoves judged={judged} isDue={isMoveDue(game)} played={log.steps.at(step)} />
          <ValueGraph log={log} step={step} network={network} onStep={onStep} />
          {game.variant === "dice" && !game.result() && <KingRisks {...props} />}
          <Planes game={game} network={network} />
        </>
      ) : (
        <p class="note">Shows the likeliest moves, who stands better, and what a network is given to look at.</p>
      )}
    </section>
  );
}
