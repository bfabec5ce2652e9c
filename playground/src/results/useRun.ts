// Runs the entry whenever it or its arguments change: first for its value, then for its count of calls,
// then on longer and longer arguments for the plot. A run that the user asks for has more time.

import { useLayoutEffect, useRef, useState } from "preact/hooks";

import { Engine, type Failure, type Result } from "../engine/Engine";
import type { Argument, Call, Measured, Problem, Program, Reading, Value } from "../engine/protocol";
import type { Workspace } from "../session/session";
import { argumentsOf, grown } from "./arguments";
import type { Subject } from "./subject";

export const ASKED_SECONDS = 30;
const UNASKED_SECONDS = 2;
const PAUSE_MILLISECONDS = 80;
/** A point of the plot has this part of a run's time, and one that takes a fifth of that is the last. */
const POINT_SHARE = 1 / 4;
/** If so few calls are slow, it is only that the machine is busy. */
const FEW_CALLS = 100_000;
const SIZES = [1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 60, 64];

const runner = new Engine();

export interface Point {
  size: number;
  calls: Reading;
  length: Reading;
}

export interface Growth {
  points: Point[];
  /** Why it ends early. */
  end?: string;
}

export interface Progress {
  isBusy: boolean;
  wasAsked: boolean;
  /** Whether the value and the count are still those of the run before. */
  isOld: boolean;
  value?: Result<Value[]>;
  measured?: Result<Measured>;
  shortClocks?: Problem[];
  growth?: Growth;
}

export interface Run extends Progress {
  /** The position of the argument that grows in the plot, or `undefined` for all of them. */
  growing: number | undefined;
  setGrowing: (position: number | undefined) => void;
  start: () => void;
  stop: () => void;
}

interface Job {
  program: Program;
  call: Call;
  growing: number | undefined;
  limits: { seconds: number; signal: AbortSignal };
  report: (change: Partial<Progress>) => void;
}

export function bindingsOf({ entry, outline }: Subject, { bindings }: Workspace): [string, string][] {
  const isDefined = (name: string) => outline.definitions.some((definition) => definition.name === name);
  return bindings.filter(([oracle, name]) => entry.oracles.includes(oracle) && isDefined(name));
}

/** `current` is the program in the editor, of which the subject's is the last that has been checked. */
export function useRun(current: Program, subject: Subject | undefined, workspace: Workspace): Run {
  const call = subject && { entry: subject.entry.name, arguments: argumentsOf(subject, workspace) };
  const bindings = subject ? bindingsOf(subject, workspace) : [];
  const key = JSON.stringify([call, bindings]);
  const [progress, setProgress] = useState<Progress>({ isBusy: false, wasAsked: false, isOld: false });
  const [asked, setAsked] = useState<{ program: Program; key: string }>();
  const [chosen, setChosen] = useState<{ entry?: string; position?: number }>({});
  const growing =
    chosen.entry === call?.entry && call?.arguments[chosen.position ?? -1] ? chosen.position : undefined;
  const stopper = useRef(new AbortController());

  useLayoutEffect(() => {
    if (!subject || !call) return undefined;
    const stop = (stopper.current = new AbortController());
    let isSuperseded = false;
    const report = (change: Partial<Progress>) => {
      if (!isSuperseded) setProgress((progress) => ({ ...progress, ...change }));
    };
    const wasAsked = asked?.program === subject.program && asked.key === key;
    const limits = { seconds: wasAsked ? ASKED_SECONDS : UNASKED_SECONDS, signal: stop.signal };
    report({ isBusy: true, isOld: true, wasAsked });
    const job = { program: { ...subject.program, bindings }, call, growing, limits, report };
    const timer = setTimeout(() => void perform(job), wasAsked ? 0 : PAUSE_MILLISECONDS);
    return () => {
      isSuperseded = true;
      clearTimeout(timer);
      stop.abort();
    };
  }, [subject?.program, key, growing, asked]);

  return {
    ...progress,
    growing,
    setGrowing: (position) => setChosen({ entry: call?.entry, position }),
    start: () => setAsked({ program: current, key }),
    stop: () => stopper.current.abort(),
  };
}

async function perform(job: Job): Promise<void> {
  const { program, call, limits, report } = job;
  const value = await runner.ask(program, "run", call, limits);
  // A count mostly follows at once, and the page is calmer if the two come together.
  const late = setTimeout(
    () => report({ value, measured: undefined, shortClocks: [], isOld: false }),
    PAUSE_MILLISECONDS,
  );
  const measured = value.ok ? await runner.ask(program, "measure", call, limits) : undefined;
  const clocks = measured?.ok ? await runner.ask(program, "clocks", call, limits) : undefined;
  clearTimeout(late);
  report({ value, measured, shortClocks: clocks?.ok ? clocks.value : [], isOld: false });
  if (!limits.signal.aborted) report({ growth: await sweep(job) });
  else report({ growth: undefined });
  report({ isBusy: false });
}

async function sweep(job: Job): Promise<Growth> {
  const points: Point[] = [];
  const seconds = job.limits.seconds * POINT_SHARE;
  let shown = performance.now();
  for (const size of job.call.arguments.length > 0 ? SIZES : []) {
    const started = performance.now();
    const point = await pointAt(size, job, seconds);
    if ("why" in point) return { points, end: point.message };
    points.push(point);
    const now = performance.now();
    const isSlow = point.calls.measured > FEW_CALLS && now - started > (1000 * seconds) / 5;
    if (isSlow && size !== SIZES.at(-1)) {
      return { points, end: "longer arguments would take too long" };
    }
    if (now - shown > 250) {
      job.report({ growth: { points: [...points] } });
      shown = now;
    }
  }
  return { points };
}

/** The greater readings of two samples. */
async function pointAt(size: number, job: Job, seconds: number): Promise<Point | Failure> {
  const sample = (isRegular: boolean) => {
    const grow = (model: Argument, position: number) =>
      (job.growing ?? position) === position ? grown(model, size, isRegular, position) : model;
    const call = { entry: job.call.entry, arguments: job.call.arguments.map(grow) };
    return runner.ask(job.program, "measure", call, { seconds, signal: job.limits.signal });
  };
  const first = await sample(true);
  if (!first.ok) return first;
  const second = await sample(false);
  if (!second.ok) return second;
  const greater = (what: "calls" | "length") =>
    first.value[what].measured >= second.value[what].measured ? first.value[what] : second.value[what];
  return { size, calls: greater("calls"), length: greater("length") };
}
