// What was measured against what was proved, as the arguments grow.

import { scaleLinear, scaleLog } from "d3-scale";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

import type { Argument, Definition, Reading } from "../engine/protocol";
import { Prose } from "../widgets/Prose";
import { sizeOfBound, writeBound } from "./numerals";
import type { Run } from "./useRun";

const MARGIN = { top: 10, right: 14, bottom: 38, left: 48 };
/** Where the top of the plot is this many times the last reading, only a logarithmic scale shows both. */
const MAX_LINEAR_RATIO = 30;
const COMPACT = new Intl.NumberFormat("en", { notation: "compact" });

type Sample = Reading & { size: number };

export function Plot({ run, entry, given }: { run: Run; entry: Definition; given: Argument[] }) {
  const [what, setWhat] = useState<"calls" | "length">("calls");
  const samples = (run.growth?.points ?? []).map((point) => ({ ...point[what], size: point.size }));
  const formula = samples[0]?.formula;
  const end = run.growth?.end;
  return (
    <figure class="plot">
      <figcaption>
        <select
          aria-label="What to plot"
          value={what}
          onChange={() => setWhat(what === "calls" ? "length" : "calls")}
        >
          <option value="calls">Calls</option>
          <option value="length">Result bits</option>
        </select>
        {given.length > 1 && (
          <select
            aria-label="What grows"
            value={String(run.growing ?? "")}
            onChange={({ currentTarget: { value } }) =>
              run.setGrowing(value === "" ? undefined : Number(value))
            }
          >
            <option value="">as all grow</option>
            {entry.parameters.map((name, position) => (
              <option value={position}>as {name} grows</option>
            ))}
          </select>
        )}
        <span class="spacer" />
        <span>
          <span class="key measured">measured</span>
          {formula && <span class="key proved">proved bound</span>}
        </span>
      </figcaption>
      <Chart samples={samples} across={axisTitle(entry, given, run.growing)} />
      {end !== undefined && (
        <p class="muted">
          {samples.length > 0 ? "The plot ends here" : "There is no plot"}: <Prose text={end} />.
        </p>
      )}
    </figure>
  );
}

function axisTitle(entry: Definition, given: Argument[], growing: number | undefined): string {
  const titles = [];
  for (const [kind, unit] of [
    ["text", "characters"],
    ["number", "bits"],
  ]) {
    const names = entry.parameters.filter((_, at) => (growing ?? at) === at && given[at]?.kind === kind);
    if (names.length > 0) titles.push(`${unit ?? ""} in ${names.length > 3 ? "each" : names.join(", ")}`);
  }
  return titles.join("; ");
}

function upwards(samples: Sample[], bottom: number) {
  const measured = Math.max(1, ...samples.map((sample) => sample.measured));
  const top = Math.max(measured, ...samples.map((sample) => sizeOfBound(sample.bound) ?? 0));
  if (top <= MAX_LINEAR_RATIO * measured) {
    const scale = scaleLinear([0, top], [bottom, MARGIN.top]).nice(4);
    return { scale, ticks: scale.ticks(4).filter(Number.isInteger), isLogarithmic: false };
  }
  const step = Math.ceil(Math.log10(top) / 5);
  const count = Math.ceil(Math.log10(top) / step);
  const ticks = Array.from({ length: count + 1 }, (_, index) => 10 ** (step * index));
  return {
    scale: scaleLog([1, 10 ** (step * count)], [bottom, MARGIN.top]).clamp(true),
    ticks,
    isLogarithmic: true,
  };
}

function Chart({ samples, across }: { samples: Sample[]; across: string }) {
  const frame = useRef<HTMLDivElement>(null);
  const [{ width, height }, setSize] = useState({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => entry && setSize(entry.contentRect));
    if (frame.current) observer.observe(frame.current);
    return () => observer.disconnect();
  }, []);
  const last = samples.at(-1);
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const x = scaleLinear([0, last?.size ?? 1], [MARGIN.left, right]);
  const { scale: y, ticks, isLogarithmic } = upwards(samples, bottom);
  const at = (size: number, value: number | undefined) =>
    value === undefined ? [] : `${x(size)},${y(value)}`;
  const bounds = samples.flatMap(({ size, bound }) => at(size, sizeOfBound(bound)));
  const drawn = samples.filter(({ bound }) => sizeOfBound(bound) !== undefined).map(({ size }) => x(size));
  const describe = ({ size, measured, bound }: Sample) =>
    `At ${size}: measured ${measured.toLocaleString("en")}${bound ? `, bound ${writeBound(bound)}` : ""}`;
  return (
    <div class="chart" ref={frame}>
      {last && width > 0 && (
        <svg role="img" aria-label={`A plot against ${across}. ${describe(last)}.`}>
          {ticks.map((tick) => (
            <g transform={`translate(0 ${y(tick)})`}>
              <line x1={MARGIN.left} x2={right} />
              <text x={MARGIN.left - 8} dy="0.35em" text-anchor="end">
                {tick < 1e15 ? COMPACT.format(tick) : tick.toExponential(0).replace("+", "")}
              </text>
            </g>
          ))}
          {x
            .ticks(width / 70)
            .filter(Number.isInteger)
            .map((tick) => (
              <text x={x(tick)} y={bottom + 16} text-anchor="middle">
                {tick}
              </text>
            ))}
          <text x={(MARGIN.left + right) / 2} y={height - 4} text-anchor="middle">
            {across}
          </text>
          {isLogarithmic && (
            <text x={MARGIN.left + 8} y={MARGIN.top + 15}>
              logarithmic scale
            </text>
          )}
          {bounds.length > 0 && (
            <polygon
              class="allowed"
              points={`${drawn[0] ?? 0},${bottom} ${bounds.join(" ")} ${drawn.at(-1) ?? 0},${bottom}`}
            />
          )}
          <polyline class="proved" points={bounds.join(" ")} />
          <polyline
            class="measured"
            points={samples.flatMap(({ size, measured }) => at(size, measured)).join(" ")}
          />
          {samples.map((sample) => (
            <circle cx={x(sample.size)} cy={y(sample.measured)} r={3.2}>
              <title>{describe(sample)}</title>
            </circle>
          ))}
        </svg>
      )}
    </div>
  );
}
