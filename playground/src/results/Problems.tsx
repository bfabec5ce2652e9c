import type { ComponentChild } from "preact";

import type { Place, Problem } from "../engine/protocol";
import { Prose } from "../widgets/Prose";
import type { Source } from "./subject";

interface Props {
  problems: Problem[];
  source: Source;
  onExplain: (code: string) => void;
}

export function Problems({ problems, source: { program, reveal }, onExplain }: Props) {
  if (problems.length === 0) return <p class="empty">No problems.</p>;
  const where = (place: Place) => {
    const words = place.file === program.root ? `line ${place.line}` : `${place.file}:${place.line}`;
    if (!program.files.some((file) => file.name === place.file)) return <span class="muted">{words}</span>;
    return (
      <button class="link" onClick={() => reveal(place)}>
        {words}
      </button>
    );
  };
  const row = (term: ComponentChild, text: string) => (
    <>
      <dt>{term}</dt>
      <dd>
        <Prose text={text} />
      </dd>
    </>
  );
  return (
    <ul class="problems">
      {problems.map(({ severity, code, message, place, labels, notes, help }) => (
        <li class={`problem ${severity}`}>
          <p class="headline">
            <strong>{severity}</strong>
            <span>
              <Prose text={message} />
            </span>
            {where(place)}
          </p>
          <dl>
            {labels.map((label) => row(where(label.place), label.text))}
            {notes.map((note) => row("note", note))}
            {help !== null && row("help", help)}
          </dl>
          <button class="link" onClick={() => onExplain(code)}>
            Explain {code}
          </button>
        </li>
      ))}
    </ul>
  );
}

export function Failed({ message }: { message: string }) {
  return (
    <p class="failed" role="alert">
      <Prose text={message} />
    </p>
  );
}
