// The pane beside the editor: the tour, the examples, and the manual.

import { useLayoutEffect, useRef } from "preact/hooks";

import type { Keeper } from "../session/Keeper";
import { Icon } from "../widgets/Icon";
import { Prose } from "../widgets/Prose";
import { Tabs } from "../widgets/Tabs";
import { Markdown, type Reader } from "./Markdown";
import { contents, type Page, page, tour, tutorial } from "./pages";
import { type Example, examples } from "./samples";

const TABS = [
  { id: "tour", label: "Tour" },
  { id: "examples", label: "Examples" },
  { id: "manual", label: "Manual" },
] as const;

interface Props {
  keeper: Keeper;
}

export function Guide({ keeper }: Props) {
  const { tab, step, page } = keeper.session.guide;
  const body = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const section = body.current?.querySelector<HTMLElement>("[data-wanted=true]");
    body.current?.scrollTo(0, section?.offsetTop ?? 0);
  }, [tab, step, page]);
  return (
    <aside class="guide" aria-label="Guide">
      <div class="bar">
        <Tabs name="guide" tabs={TABS} selected={tab} onSelect={(tab) => keeper.turnTo({ tab })} />
      </div>
      <div
        class="guide-body"
        id="guide-panel"
        role="tabpanel"
        aria-labelledby={`guide-${tab}`}
        tabIndex={0}
        ref={body}
      >
        {tab === "tour" && <TourStep keeper={keeper} />}
        {tab === "examples" && <Examples keeper={keeper} />}
        {tab === "manual" && <Manual keeper={keeper} />}
      </div>
      {tab === "tour" && <TourControls keeper={keeper} />}
    </aside>
  );
}

function readerOf(keeper: Keeper, { samples }: Page, isTour: boolean): Reader {
  return {
    samples,
    isTour,
    origin: keeper.session.origin,
    open: (sample) => keeper.open(sample),
    turnTo: (page) => keeper.turnTo({ tab: "manual", page }),
  };
}

function stepOf(keeper: Keeper): number {
  return Math.min(keeper.session.guide.step, tour.length - 1);
}

function TourStep({ keeper }: Props) {
  const index = stepOf(keeper);
  const step = tour[index];
  if (!step || !tutorial) return null;
  return (
    <article class="prose" key={index}>
      <p class="eyebrow">
        Step {index + 1} of {tour.length}
      </p>
      <h2>
        <Prose text={step.title} />
      </h2>
      <Markdown tokens={step.tokens} reader={readerOf(keeper, tutorial, true)} />
    </article>
  );
}

function TourControls({ keeper }: Props) {
  const current = stepOf(keeper);
  const isLast = current === tour.length - 1;
  const go = (step: number) => {
    const sample = tour[step]?.sample;
    if (sample) keeper.open(sample, { step });
    else if (tour[step]) keeper.turnTo({ step });
  };
  return (
    <nav class="tour-controls" aria-label="Steps of the tour">
      <button class="button" aria-disabled={current === 0} onClick={() => go(current - 1)}>
        <Icon name="left" /> Back
      </button>
      <div class="steps">
        {tour.map(({ title }, step) => (
          <button
            aria-label={title}
            title={title}
            aria-current={step === current && "step"}
            onClick={() => go(step)}
          />
        ))}
      </div>
      <button
        class="button primary"
        onClick={() => (isLast ? keeper.turnTo({ tab: "examples" }) : go(current + 1))}
      >
        {isLast ? "Examples" : "Next"} <Icon name="right" />
      </button>
    </nav>
  );
}

function Examples({ keeper }: Props) {
  const card = (example: Example) => (
    <li>
      <button aria-current={example.id === keeper.session.origin} onClick={() => keeper.open(example)}>
        <strong>{example.workspace.root}</strong>{" "}
        <span>
          <Prose text={example.summary} />
        </span>
      </button>
    </li>
  );
  return (
    <div class="examples">
      <h2 class="eyebrow">Programs</h2>
      <ul>{examples.filter((example) => !example.isFromPaper).map(card)}</ul>
      <h2 class="eyebrow">Proofs, and the paper</h2>
      <ul>{examples.filter((example) => example.isFromPaper).map(card)}</ul>
    </div>
  );
}

function Manual({ keeper }: Props) {
  const [name = "", wanted] = keeper.session.guide.page.split("#");
  const shown = page(name);
  return (
    <article class="prose">
      <select
        aria-label="Page"
        value={name}
        onChange={(event) => keeper.turnTo({ page: event.currentTarget.value })}
      >
        {contents.map(({ name, title }) => (
          <option value={name}>{title.replaceAll("`", "")}</option>
        ))}
      </select>
      {shown?.sections.map(({ title, tokens }, index) => (
        <section key={`${name}#${title}`} data-wanted={title === wanted}>
          {index === 0 ? (
            <h2>
              <Prose text={title} />
            </h2>
          ) : (
            <h3>
              <Prose text={title} />
            </h3>
          )}
          <Markdown tokens={tokens} reader={readerOf(keeper, shown, false)} />
        </section>
      ))}
    </article>
  );
}
