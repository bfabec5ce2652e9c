// The arguments of a run, what came of it, and the plot.

import type { Argument } from "../engine/protocol";
import type { Keeper } from "../session/Keeper";
import { Icon } from "../widgets/Icon";
import { argumentsOf } from "./arguments";
import { Outcome } from "./Outcome";
import { Plot } from "./Plot";
import type { Subject } from "./subject";
import { bindingsOf, type Run } from "./useRun";

interface Props {
  keeper: Keeper;
  subject: Subject;
  run: Run;
}

export function RunPanel({ keeper, subject, run }: Props) {
  const { workspace } = keeper.session;
  const { entry } = subject;
  const given = argumentsOf(subject, workspace);
  const change = (position: number, argument: Argument) => {
    const others = workspace.calls.filter((call) => call.entry !== entry.name);
    keeper.edit({ calls: [{ entry: entry.name, arguments: given.with(position, argument) }, ...others] });
  };
  return (
    <div class="run" aria-busy={run.isBusy} data-old={run.isOld}>
      <div class="call">
        <form
          onSubmit={(event) => {
            event.preventDefault();
            run.start();
          }}
        >
          <div class="arguments">
            {given.map((argument, position) => (
              <Field
                name={entry.parameters[position] ?? ""}
                position={position}
                argument={argument}
                onChange={(argument) => change(position, argument)}
              />
            ))}
            {entry.oracles.map((oracle) => (
              <Binding oracle={oracle} keeper={keeper} subject={subject} />
            ))}
          </div>
          <div class="actions">
            <button class="button primary" title="Ctrl+Enter">
              <Icon name="play" /> Run
            </button>
            <button class="button stop" type="button" aria-disabled={!run.isBusy} onClick={run.stop}>
              <Icon name="stop" /> Stop
            </button>
          </div>
        </form>
        <Outcome run={run} entry={entry} expectsText={given.some((argument) => argument.kind === "text")} />
      </div>
      {given.length > 0 && <Plot run={run} entry={entry} given={given} />}
    </div>
  );
}

interface FieldProps {
  name: string;
  position: number;
  argument: Argument;
  onChange: (argument: Argument) => void;
}

function Field({ name, position, argument, onChange }: FieldProps) {
  const id = `argument-${position}`;
  const common = {
    id,
    value: argument.value,
    spellcheck: false,
    autocomplete: "off",
    autocapitalize: "off",
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) =>
      onChange({ ...argument, value: currentTarget.value }),
  } as const;
  return (
    <>
      <label for={id}>{name}</label>
      <div class="field">
        {argument.kind === "text" ? <textarea rows={1} {...common} /> : <input {...common} />}
        <select
          aria-label={`Kind of ${name}`}
          value={argument.kind}
          onChange={(event) =>
            onChange({ ...argument, kind: event.currentTarget.value === "text" ? "text" : "number" })
          }
        >
          <option>number</option>
          <option>text</option>
        </select>
      </div>
    </>
  );
}

function Binding({ oracle, keeper, subject }: Omit<Props, "run"> & { oracle: string }) {
  const { workspace } = keeper.session;
  const bound = bindingsOf(subject, workspace).find(([name]) => name === oracle)?.[1] ?? "";
  const bind = (name: string) => {
    keeper.edit({ bindings: [...workspace.bindings.filter(([other]) => other !== oracle), [oracle, name]] });
  };
  return (
    <>
      <label for={`oracle-${oracle}`}>{oracle}</label>
      <select id={`oracle-${oracle}`} value={bound} onChange={(event) => bind(event.currentTarget.value)}>
        <option value="">an oracle: choose its definition</option>
        {subject.outline.definitions.map(({ name, signature }) => (
          <option value={name}>{signature}</option>
        ))}
      </select>
    </>
  );
}
