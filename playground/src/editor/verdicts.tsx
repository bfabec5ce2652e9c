// Each definition's verdict and cost, beside its first line.

import type { Text } from "@codemirror/state";
import { Decoration, WidgetType } from "@codemirror/view";
import { render } from "preact";

import type { Definition, Formula } from "../engine/protocol";
import { slot } from "./slot";

const MEANINGS = new Map([
  ["polynomial", "Proved to run in polynomial time"],
  ["elementary", "Proved to run in elementary time"],
  ["total", "Proved to end, with no bound on its cost"],
  ["unknown", "Not proved to end"],
  ["CB", "Its proof is progressing, safe and left-leaning"],
  ["CNB", "Its proof is progressing and safe"],
  ["B⊂", "It is written in the algebra of polynomial time"],
  ["NB⊂", "It is written in the algebra of elementary time"],
  ["progressing", "Its proof is progressing, but not safe"],
  ["regular", "Its proof is not shown to be progressing"],
]);

interface Options {
  entry: string | undefined;
  /** Where there is no room beside a line, the verdict stands above it. */
  isAbove: boolean;
  choose: (name: string) => void;
}

function Verdict({ definition }: { definition: Definition }) {
  const { complexity, system, polynomialSpace, lengthBound, callBound, oracles } = definition;
  const bound = (what: string, formula: Formula | null) =>
    formula !== null && (
      <span class="bound" title={`${what} ≤ ${formula.exact}`}>
        {what} {!formula.brief.startsWith("O(") && "≤ "}
        <var>{formula.brief}</var>{" "}
      </span>
    );
  return (
    <>
      {bound("bits", lengthBound)}
      {bound("calls", callBound)}
      <span class={`badge complexity ${complexity}`} title={MEANINGS.get(complexity)}>
        {complexity}
        {oracles.length > 0 && ` relative to ${oracles.join(", ")}`}
      </span>{" "}
      {polynomialSpace && complexity !== "polynomial" && <span class="badge space">polynomial space</span>}{" "}
      <span class="badge system" title={MEANINGS.get(system)}>
        {system}
      </span>
    </>
  );
}

class VerdictWidget extends WidgetType {
  readonly #appearance: string;

  constructor(
    private readonly definition: Definition,
    private readonly options: Options,
  ) {
    super();
    this.#appearance = JSON.stringify([{ ...definition, place: null }, this.#isEntry, options.isAbove]);
  }

  get #isEntry(): boolean {
    return this.definition.name === this.options.entry;
  }

  override eq(other: VerdictWidget): boolean {
    return this.#appearance === other.#appearance;
  }

  override toDOM(): HTMLElement {
    const element = document.createElement(this.options.isAbove ? "div" : "span");
    element.className = `verdict ${this.options.isAbove ? "above" : "beside"}`;
    element.dataset.name = this.definition.name;
    element.dataset.entry = String(this.#isEntry);
    element.onclick = () => this.options.choose(this.definition.name);
    render(<Verdict definition={this.definition} />, element);
    return element;
  }
}

export const verdicts = slot();

export function showVerdicts(text: Text, definitions: Definition[], options: Options) {
  const ranges = definitions.map((definition) => {
    const widget = new VerdictWidget(definition, options);
    const line = text.lineAt(Math.min(definition.place.from, text.length));
    return options.isAbove
      ? Decoration.widget({ widget, block: true, side: -1 }).range(line.from)
      : Decoration.widget({ widget, side: 1 }).range(line.to);
  });
  return verdicts.fill(ranges);
}
