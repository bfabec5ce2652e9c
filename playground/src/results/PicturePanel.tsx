// The entry's proof as a picture, and the loop on which it fails a condition.

import { useEffect, useState } from "preact/hooks";

import type { Lighting } from "../editor/marks";
import type { Range } from "../engine/protocol";
import { useAnswer } from "../engine/useAnswer";
import { rootText } from "../session/session";
import { SaveButton } from "../widgets/exporting";
import { Prose } from "../widgets/Prose";
import { Picture } from "./Picture";
import { Failed } from "./Problems";
import { PLAIN, ProofOptions } from "./ProofOptions";
import type { Source, Subject } from "./subject";

export function PicturePanel({ subject, source }: { subject: Subject; source: Source }) {
  const [options, setOptions] = useState(PLAIN);
  const [pointed, setPointed] = useState<Range>();
  const { name } = subject.entry;
  const answer = useAnswer(subject.program, "view", { entry: name, kind: "svg", ...options });
  const viewed = answer?.result.ok ? answer.result.value : undefined;
  const fault = viewed?.fault ?? undefined;
  // The places in an older picture no longer fit the text.
  const isCurrent = answer?.program === source.program;
  useEffect(() => {
    const lighting: Lighting = isCurrent ? { fault, pointed } : {};
    source.light(lighting);
    return () => source.light({});
  }, [isCurrent, fault, pointed]);
  return (
    <div class="view">
      <div class="tools">
        <ProofOptions options={options} isPicture onChange={setOptions} />
        <span class="spacer" />
        {viewed && <SaveButton name={`${name}.svg`} text={viewed.text} />}
      </div>
      {answer?.result.ok === false && <Failed message={answer.result.message} />}
      {answer && viewed && (
        <Picture
          key={JSON.stringify(answer.question)}
          svg={viewed.linked ?? viewed.text}
          name={name}
          source={rootText(answer.program)}
          cursor={isCurrent ? source.cursor : undefined}
          onPoint={setPointed}
          onPick={({ from, to }) => isCurrent && source.reveal({ file: answer.program.root, from, to })}
        />
      )}
      {fault && (
        <button class="fault" onClick={() => source.reveal(fault.place)}>
          <Prose text={fault.message} />
        </button>
      )}
    </div>
  );
}
