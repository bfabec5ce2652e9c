// The pane under the editor.

import { useEffect } from "preact/hooks";

import type { Result } from "../engine/Engine";
import type { Checked } from "../engine/protocol";
import type { Keeper } from "../session/Keeper";
import { Tabs } from "../widgets/Tabs";
import { PicturePanel } from "./PicturePanel";
import { Failed, Problems } from "./Problems";
import { RunPanel } from "./RunPanel";
import type { Source, Subject } from "./subject";
import { TextPanel } from "./TextPanel";
import { useRun } from "./useRun";

interface Props {
  keeper: Keeper;
  source: Source;
  check: Result<Checked> | undefined;
  subject: Subject | undefined;
  onExplain: (code: string) => void;
}

export function Results({ keeper, source, check, subject, onExplain }: Props) {
  const { panel } = keeper.session.workspace;
  const problems = check?.ok ? check.value.problems : [];
  const isBroken = check !== undefined && !(check.ok && check.value.outline);
  const run = useRun(source.program, isBroken ? undefined : subject, keeper.session.workspace);
  useEffect(() => {
    const onKey = (event: KeyboardEvent) => {
      if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      keeper.edit({ panel: "run" });
      run.start();
    };
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  });

  const worst = ["error", "warning", "note"].find((severity) =>
    problems.some((one) => one.severity === severity),
  );
  const tabs = [
    { id: "run", label: "Run" },
    { id: "picture", label: "Proof" },
    { id: "text", label: "Export" },
    {
      id: "problems",
      label: <>Problems {worst && <span class={`count ${worst}`}>{problems.length}</span>}</>,
    },
  ] as const;

  const content = () => {
    if (!check) return <p class="empty">Loading the checker…</p>;
    if (panel === "problems" || (isBroken && (panel === "run" || !subject))) {
      if (!check.ok) return <Failed message={check.message} />;
      return <Problems problems={problems} source={source} onExplain={onExplain} />;
    }
    if (!subject) return <p class="empty">Define a function, and it can be run and drawn here.</p>;
    if (panel === "run") return <RunPanel keeper={keeper} subject={subject} run={run} />;
    if (panel === "picture") return <PicturePanel subject={subject} source={source} />;
    return <TextPanel subject={subject} />;
  };

  return (
    <section class="results" aria-label="Results">
      <div class="bar">
        <Tabs name="results" tabs={tabs} selected={panel} onSelect={(panel) => keeper.edit({ panel })} />
        <span class="spacer" />
        {subject && (
          <label class="entry">
            <span>Entry</span>
            <select
              value={subject.entry.name}
              onChange={(event) => keeper.edit({ entry: event.currentTarget.value })}
            >
              {subject.outline.definitions.map(({ name, signature }) => (
                <option key={name} value={name}>
                  {signature}
                </option>
              ))}
            </select>
          </label>
        )}
      </div>
      <div
        class="results-body"
        id="results-panel"
        role="tabpanel"
        aria-labelledby={`results-${panel}`}
        data-broken={isBroken}
      >
        {content()}
      </div>
    </section>
  );
}
