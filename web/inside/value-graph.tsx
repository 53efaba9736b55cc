import type { VNode } from "preact";
import type { GameLog } from "../../formats/played-game.js";
import type { Network } from "../site.js";
import { useReply } from "../thinking/use-reply.js";

interface ValueGraphProps {
  log: GameLog;
  step: number;
  network?: Network;
  onStep: (step: number) => void;
}

export function ValueGraph({ log, step, network, onStep }: ValueGraphProps): VNode {
  const { reply, stale } = useReply({ kind: "values", log, network: network?.url });
  const values = ((reply ?? stale)?.answer ?? []).filter(([at]) => at <= log.steps.length);
  const width = Math.max(20, log.steps.length);
  const line = values.map(([at, value]) => `${at},${(-value).toFixed(3)}`).join(" ");
  const area = values.length > 0 ? `${values[0][0]},0 ${line} ${values[values.length - 1][0]},0` : "";
  const jump = ({ currentTarget, clientX }: MouseEvent): void => {
    const box = (currentTarget as Element).getBoundingClientRect();
    onStep(Math.round((width * (clientX - box.left)) / box.width));
  };
  return (
    <>
      <h3>The value over the game, before search</h3>
      <div class="graph">
        <span>+1 White wins</span>
        <svg
          id="value-graph"
          viewBox={`0 -1.05 ${width} 2.1`}
          preserveAspectRatio="none"
          role="img"
          aria-label="White's value at each move"
          onClick={jump}
        >
          <polygon points={area} />
          <path class="zero" d={`M0 0H${width}`} />
          <polyline points={line} />
          <path class="now" d={`M${step} -1.05V1.05`} />
        </svg>
        <span>−1 Black wins</span>
      </div>
    </>
  );
}
