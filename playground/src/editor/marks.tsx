// What the editor draws on the text itself: problems, and what a picture points to.

import type { Diagnostic } from "@codemirror/lint";
import type { Text } from "@codemirror/state";
import { Decoration } from "@codemirror/view";
import { render } from "preact";

import type { Place, Problem, Range } from "../engine/protocol";
import { Prose } from "../widgets/Prose";
import { slot } from "./slot";

export function rangeOf({ from, to }: Range, text: Text) {
  return { from: Math.min(from, text.length), to: Math.min(to, text.length) };
}

function placesIn(file: string, { place, labels }: Problem): Place[] {
  return [place, ...labels.map((label) => label.place)].filter((one) => one.file === file);
}

function tooltip({ message, help }: Problem): HTMLElement {
  const element = document.createElement("div");
  const content = (
    <>
      <Prose text={message} />
      {help !== null && (
        <p class="muted">
          <Prose text={help} />
        </p>
      )}
    </>
  );
  render(content, element);
  return element;
}

/** A problem that lies in another file is marked where this one leads to it, if that is known. */
export function diagnostics(file: string, text: Text, problems: Problem[]): Diagnostic[] {
  return problems.flatMap((problem) => {
    const [place] = placesIn(file, problem);
    if (!place) return [];
    const severity = problem.severity === "note" ? "info" : problem.severity;
    return {
      ...rangeOf(place, text),
      severity,
      message: problem.message,
      renderMessage: () => tooltip(problem),
    };
  });
}

export interface Lighting {
  fault?: Problem;
  /** The source of the inference under the pointer. */
  pointed?: Range;
}

export const lights = slot();

export function showLighting(file: string, text: Text, { fault, pointed }: Lighting) {
  const marks = (name: string, places: Range[]) => {
    const ranges = places.map((place) => rangeOf(place, text)).filter(({ from, to }) => from < to);
    return ranges.map(({ from, to }) => Decoration.mark({ class: name }).range(from, to));
  };
  const loop = fault ? placesIn(file, fault) : [];
  return lights.fill([...marks("on-loop", loop), ...marks("pointed", pointed ? [pointed] : [])]);
}
