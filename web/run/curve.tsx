import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { type Chart, drawLineChart } from "../../encoders/line-chart.js";

interface CurveProps extends Omit<Chart, "width"> {
  id: string;
  title: string;
  /** The newest figure. */
  latest: string;
  meaning: string;
}

/** It is drawn anew for its width, so that its labels keep their size. */
export function Curve({ id, title, latest, meaning, ...chart }: CurveProps): VNode {
  const frame = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(300);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([{ contentRect }]) => setWidth(Math.floor(contentRect.width)));
    observer.observe(frame.current as Element);
    return () => observer.disconnect();
  }, []);
  return (
    <section id={id} class="curve">
      <h2>{title}</h2>
      <p class="latest">{latest}</p>
      <div ref={frame}>
        <svg
          width={width}
          height={chart.height}
          role="img"
          aria-label={`${title} over the run`}
          dangerouslySetInnerHTML={{ __html: drawLineChart({ ...chart, width }) }}
        />
      </div>
      <p class="note">{meaning}</p>
    </section>
  );
}
