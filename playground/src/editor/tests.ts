// Runs a program's `test` items after each check, and shows how each went at the end of its line.

import type { Text } from "@codemirror/state";
import { Decoration, WidgetType } from "@codemirror/view";
import { useEffect, useState } from "preact/hooks";

import { Engine } from "../engine/Engine";
import type { Place, Program, Value } from "../engine/protocol";
import { write } from "../results/numerals";
import type { Loaded } from "../results/subject";
import { slot } from "./slot";

const SECONDS = 2;
const PAUSE_MILLISECONDS = 250;
const MAX_SHOWN_CHARACTERS = 48;

const tester = new Engine();

export interface TestOutcome {
  place: Place;
  state: "passed" | "failed" | "unfinished";
  words: string;
}

/** The outcomes, once all are known. They are for `loaded`, and never for an older program. */
export function useTests(loaded: Loaded | undefined): TestOutcome[] | undefined {
  const [done, setDone] = useState<{ program: Program; outcomes: TestOutcome[] }>();
  useEffect(() => {
    if (!loaded) return undefined;
    const superseded = new AbortController();
    const runAll = async () => {
      const outcomes = [];
      for (const [index, place] of loaded.outline.tests.entries()) {
        outcomes.push({ place, ...(await run(loaded.program, index, superseded.signal)) });
      }
      if (!superseded.signal.aborted) setDone({ program: loaded.program, outcomes });
    };
    const timer = setTimeout(() => void runAll(), PAUSE_MILLISECONDS);
    return () => {
      clearTimeout(timer);
      superseded.abort();
    };
  }, [loaded?.program]);
  return done?.program === loaded?.program ? done?.outcomes : undefined;
}

async function run(
  program: Program,
  index: number,
  signal: AbortSignal,
): Promise<Omit<TestOutcome, "place">> {
  const result = await tester.ask(program, "test", index, { seconds: SECONDS, signal });
  if (!result.ok) return { state: "unfinished", words: result.message.replaceAll("`", "") };
  const { passed, left, formats } = result.value;
  if (passed) return { state: "passed", words: "" };
  const component = (value: Value, position: number) => {
    const { text, isText, remark = "" } = write(value, formats[position] ?? "dec", true);
    const whole = isText ? JSON.stringify(text) : text || remark;
    return whole.length > MAX_SHOWN_CHARACTERS ? `${whole.slice(0, MAX_SHOWN_CHARACTERS)}…` : whole;
  };
  const shown = left.map(component).join(", ");
  return { state: "failed", words: `the left side is ${left.length > 1 ? `(${shown})` : shown}` };
}

class OutcomeWidget extends WidgetType {
  constructor(private readonly outcome: TestOutcome) {
    super();
  }

  override eq({ outcome }: OutcomeWidget): boolean {
    return outcome.state === this.outcome.state && outcome.words === this.outcome.words;
  }

  override toDOM(): HTMLElement {
    const element = document.createElement("span");
    element.className = `test ${this.outcome.state}`;
    element.title = this.outcome.state;
    element.textContent = this.outcome.words;
    return element;
  }
}

export const testOutcomes = slot();

export function showTests(text: Text, outcomes: TestOutcome[]) {
  const widget = (outcome: TestOutcome) => {
    const line = text.lineAt(Math.min(outcome.place.to, text.length));
    return Decoration.widget({ widget: new OutcomeWidget(outcome), side: 1 }).range(line.to);
  };
  return testOutcomes.fill(outcomes.map(widget));
}
