// The entry as the texts that `cbcc emit` gives, to copy or to save.

import { useState } from "preact/hooks";

import { Code } from "../editor/Code";
import { useAnswer } from "../engine/useAnswer";
import { CopyButton, SaveButton } from "../widgets/exporting";
import { Failed } from "./Problems";
import { PLAIN, ProofOptions } from "./ProofOptions";
import type { Subject } from "./subject";

const MAX_SHOWN_CHARACTERS = 200_000;

const KINDS = [
  { kind: "proof", label: "Proof", ending: "proof.cbc" },
  { kind: "cycle-nf", label: "Cycle normal form", ending: "cycle-nf.cbc" },
  { kind: "ir", label: "IR", ending: "cbir" },
  { kind: "latex", label: "LaTeX", ending: "tex" },
] as const;

export function TextPanel({ subject: { program, entry } }: { subject: Subject }) {
  const [chosen, choose] = useState<(typeof KINDS)[number]>(
    program.root.endsWith(".cbir") ? KINDS[2] : KINDS[0],
  );
  const [options, setOptions] = useState(PLAIN);
  const question = { entry: entry.name, kind: chosen.kind, ...options };
  const answer = useAnswer(program, "view", question);
  const result = JSON.stringify(answer?.question) === JSON.stringify(question) ? answer?.result : undefined;
  const text = result?.ok ? result.value.text : undefined;
  const shown =
    text !== undefined && text.length > MAX_SHOWN_CHARACTERS
      ? `${text.slice(0, MAX_SHOWN_CHARACTERS)}\n… Copy and Save give all of it.`
      : text;
  return (
    <div class="view">
      <div class="tools">
        <div class="choices" role="group" aria-label="What to export">
          {KINDS.map((one) => (
            <button aria-pressed={one === chosen} onClick={() => choose(one)}>
              {one.label}
            </button>
          ))}
        </div>
        {chosen.kind !== "ir" && (
          <ProofOptions options={options} isPicture={chosen.kind === "latex"} onChange={setOptions} />
        )}
        <span class="spacer" />
        {text !== undefined && <CopyButton text={() => text} />}
        {text !== undefined && <SaveButton name={`${entry.name}.${chosen.ending}`} text={text} />}
      </div>
      {result?.ok === false && <Failed message={result.message} />}
      {shown !== undefined &&
        (chosen.kind === "latex" ? <pre tabIndex={0}>{shown}</pre> : <Code text={shown} />)}
    </div>
  );
}
