// The value of a run, and what it took beside what was proved.

import { useMemo, useState } from "preact/hooks";

import type { Failure } from "../engine/Engine";
import type { Definition, Reading, Value } from "../engine/protocol";
import { CopyButton } from "../widgets/exporting";
import { Prose } from "../widgets/Prose";
import { type Format, FORMATS, write, writeBound } from "./numerals";
import { Failed } from "./Problems";
import { ASKED_SECONDS, type Run } from "./useRun";

const MAX_SHOWN_CHARACTERS = 4000;

interface Props {
  run: Run;
  entry: Definition;
  expectsText: boolean;
}

export function Outcome({ run, entry, expectsText }: Props) {
  const { value, measured } = run;
  const [format, setFormat] = useState<Format>("auto");
  const explain = ({ why, message }: Failure) =>
    why === "timeout" && !run.wasAsked ? `${message}; Run gives it ${ASKED_SECONDS} s` : message;
  return (
    <div class="outcome" aria-live="polite">
      {entry.complexity === "unknown" && (
        <p class="caution">It is not proved to end, and runs under the limits.</p>
      )}
      {value?.ok === false && <Failed message={explain(value)} />}
      {value?.ok && (
        <Result values={value.value} format={format} expectsText={expectsText} onFormat={setFormat} />
      )}
      {run.shortClocks?.map(({ place, message }) => (
        <p class="caution">
          {place.file}:{place.line}: <Prose text={message} />
        </p>
      ))}
      {measured?.ok === false && <p class="muted">The calls were not counted: {explain(measured)}.</p>}
      {measured?.ok && (
        <table class="readings">
          <tr>
            <td />
            <th>measured</th>
            <th colSpan={2}>proved bound</th>
          </tr>
          <Row name="recursive calls" reading={measured.value.calls} />
          <Row name="result bits" reading={measured.value.length} />
        </table>
      )}
    </div>
  );
}

interface ResultProps {
  values: Value[];
  format: Format;
  expectsText: boolean;
  onFormat: (format: Format) => void;
}

function Result({ values, format, expectsText, onFormat }: ResultProps) {
  const written = useMemo(
    () => values.map((value) => write(value, format, expectsText)),
    [values, format, expectsText],
  );
  const remarks = new Set(written.flatMap((one) => one.remark ?? []));
  if (written.some(({ text }) => text.length > MAX_SHOWN_CHARACTERS)) remarks.add("Copy gives all of it.");
  return (
    <div class="result">
      <div class="heading">
        <h2 class="eyebrow">Result</h2>
        <span class="spacer" />
        <select
          aria-label="Format"
          value={format}
          onChange={(event) => onFormat(event.currentTarget.value as Format)}
        >
          {FORMATS.map((name) => (
            <option>{name}</option>
          ))}
        </select>
        <CopyButton text={() => written.map((one) => one.text).join(" ")} />
      </div>
      <output class={values.length > 1 ? "tuple" : ""} tabIndex={0}>
        {written.map(({ text, isText }) => (
          <span data-text={isText}>
            {text.length > MAX_SHOWN_CHARACTERS ? `${text.slice(0, MAX_SHOWN_CHARACTERS)}…` : text}
          </span>
        ))}
      </output>
      {remarks.size > 0 && <p class="muted">{[...remarks].join(" ")}</p>}
    </div>
  );
}

function Row({ name, reading: { measured, bound, formula } }: { name: string; reading: Reading }) {
  return (
    <tr>
      <th scope="row">{name}</th>
      <td class="measured">{measured.toLocaleString("en")}</td>
      <td class="proved">{bound ? writeBound(bound) : "none"}</td>
      <td class="formula">{formula}</td>
    </tr>
  );
}
