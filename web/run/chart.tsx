import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import { pointAt } from "../../encoders/curves.js";
import type { ChartPoint } from "../../encoders/line-chart.js";
import { type Figure, formatFigure } from "./figures.js";
import type { Axis } from "./groups.js";
import { alignLines, type Line, styleAxes, styleLines } from "./plot.js";

export type Span = [from: number, to: number];

interface ChartProps {
  figure: Figure;
  lines: Line[];
  axis: Axis;
  /** All charts show the same. */
  span: Span;
  /** With nothing, to the whole run again. */
  onZoom: (span?: Span) => void;
}

function describePoint({ y, band, seeds }: ChartPoint, runs: number): string {
  const range = band && band[0] < band[1] ? ` (${band.map(formatFigure).join(" to ")})` : "";
  return formatFigure(y) + range + (seeds !== undefined && seeds < runs ? `, from ${seeds} of ${runs} seeds` : "");
}

/** A piece of a line, for a legend. */
export function Swatch({ color, dash }: Pick<Line, "color" | "dash">): VNode {
  return (
    <svg class="swatch" viewBox="0 0 26 4" aria-hidden="true">
      <path d="M0 2H26" stroke={color} stroke-width="3" stroke-dasharray={dash.join(" ") || undefined} />
    </svg>
  );
}

/** Under each chart stand its lines' values at the pointer, which all charts share, or else their last ones. */
export function Chart(props: ChartProps): VNode {
  const { figure, lines, axis, span } = props;
  const [frame, plot, latest] = [useRef<HTMLDivElement>(null), useRef<uPlot | null>(null), useRef(props)];
  const [pointer, setPointer] = useState<number>();
  const height = figure.isResult ? 260 : 170;
  latest.current = props;

  useLayoutEffect(() => {
    const element = frame.current as HTMLDivElement;
    const zoom = (self: uPlot): void => {
      const { left, width } = self.select;
      if (width > 8) latest.current.onZoom([self.posToVal(left, "x"), self.posToVal(left + width, "x")]);
      self.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    };
    const follow = (self: uPlot): void =>
      setPointer((self.cursor.left ?? -1) < 0 ? undefined : self.posToVal(self.cursor.left ?? 0, "x"));
    const options: uPlot.Options = {
      width: element.clientWidth,
      height,
      padding: [8, 24, 0, 0],
      ...styleLines(() => latest.current.lines),
      axes: styleAxes(element),
      scales: { x: { time: false, range: () => latest.current.span }, y: { range: figure.range } },
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { setScale: false }, sync: { key: "runs" } },
      hooks: { setSelect: [zoom], setCursor: [follow] },
    };
    const own = (plot.current = new uPlot(options, alignLines(lines), element));
    const observer = new ResizeObserver(() => own.setSize({ width: element.clientWidth, height }));
    observer.observe(element);
    return () => {
      observer.disconnect();
      own.destroy();
    };
  }, [lines.map(({ color, dash }) => `${color} ${dash.join()}`).join()]);
  useLayoutEffect(() => plot.current?.setData(alignLines(lines)), [lines, ...span]);

  return (
    <section id={figure.key} class={figure.isResult ? "chart result" : "chart"}>
      <h2>{figure.title}</h2>
      <div ref={frame} role="img" aria-label={`${figure.title} over the ${axis}`} onDblClick={() => props.onZoom()} />
      <p class="note at">{pointer === undefined ? "Latest" : `At ${formatFigure(pointer)} ${axis}`}</p>
      <ul class="readings">
        {lines.map(({ name, color, dash, runs, curve }) => {
          const point = pointer === undefined ? curve.at(-1) : pointAt(curve, pointer);
          return (
            <li key={name} title={name} data-points={curve.length}>
              <Swatch color={color} dash={dash} />
              <span>{name}</span>
              <b>{point ? describePoint(point, runs.length) : "–"}</b>
            </li>
          );
        })}
      </ul>
      <p class="note">{figure.meaning}</p>
    </section>
  );
}
