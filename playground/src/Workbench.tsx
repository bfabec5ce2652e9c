// The editor and the results, and what passes between them.

import { useMemo, useRef, useState } from "preact/hooks";

import { Editor } from "./editor/Editor";
import { Files } from "./editor/Files";
import type { Lighting } from "./editor/marks";
import { useTests } from "./editor/tests";
import type { Program, Range } from "./engine/protocol";
import { useAnswer } from "./engine/useAnswer";
import { Results } from "./results/Results";
import { Status } from "./results/Status";
import type { Loaded } from "./results/subject";
import type { Keeper } from "./session/Keeper";
import { rootText } from "./session/session";
import { Splitter } from "./widgets/Splitter";

interface Props {
  keeper: Keeper;
  /** The percentage of the height that the editor has. */
  share: number;
  onShare: (share: number) => void;
  onExplain: (code: string) => void;
}

export function Workbench({ keeper, share, onShare, onExplain }: Props) {
  const { workspace } = keeper.session;
  const { files, root } = workspace;
  const program = useMemo<Program>(() => ({ files, root, bindings: [] }), [files, root]);
  const answer = useAnswer(program, "check", {});
  const checked = answer?.result.ok ? answer.result.value : undefined;
  const isCurrent = answer?.program === program;
  const isBroken = answer !== undefined && !checked?.outline;

  // While the text is broken, the results go on showing the last one that was not.
  const lastLoaded = useRef<Loaded | undefined>(undefined);
  if (answer && checked?.outline) lastLoaded.current = { program: answer.program, outline: checked.outline };
  const loaded = lastLoaded.current?.program.root === root ? lastLoaded.current : undefined;
  const definitions = loaded?.outline.definitions ?? [];
  const named = (name: string | null | undefined) => definitions.find((one) => one.name === name);
  const entry = named(workspace.entry) ?? named(loaded?.outline.entry);

  const tests = useTests(loaded?.program === program ? loaded : undefined);

  const [lighting, light] = useState<Lighting>({});
  const [cursor, setCursor] = useState<number>();
  const [wanted, setWanted] = useState<Range & { file: string }>();
  const reveal = (place: Range & { file: string }) => {
    if (!files.some((file) => file.name === place.file)) return;
    if (place.file !== root) keeper.edit({ root: place.file });
    setWanted({ ...place });
  };
  const edit = (text: string) => {
    keeper.edit({ files: files.map((file) => (file.name === root ? { name: root, text } : file)) });
  };

  return (
    <div class="workbench" style={{ "--share": `${share}%` }}>
      <section class="source" aria-label="Source">
        <div class="bar">
          <Files keeper={keeper} />
        </div>
        <Editor
          file={root}
          text={rootText(workspace)}
          checked={isCurrent ? checked : undefined}
          isBroken={isBroken}
          entry={entry?.name}
          tests={tests}
          lighting={lighting}
          wanted={wanted}
          onEdit={edit}
          onCursor={setCursor}
          onChoose={(entry) => keeper.edit({ entry })}
        />
        <Status
          result={answer?.result}
          isCurrent={isCurrent}
          tests={tests}
          onOpen={() => keeper.edit({ panel: "problems" })}
        />
      </section>
      <Splitter share={share} onMove={onShare} />
      <Results
        keeper={keeper}
        source={{ program, cursor, light, reveal }}
        check={answer?.result}
        subject={loaded && entry && { ...loaded, entry }}
        onExplain={onExplain}
      />
    </div>
  );
}
