// The bar above the editor, with a tab for each file.

import { useLayoutEffect, useRef, useState } from "preact/hooks";

import type { Keeper } from "../session/Keeper";
import { FILE_NAME, rootText } from "../session/session";
import { save } from "../widgets/exporting";
import { Icon, IconButton } from "../widgets/Icon";

export function Files({ keeper }: { keeper: Keeper }) {
  const { workspace } = keeper.session;
  const { files, root } = workspace;
  const [isNaming, setNaming] = useState(false);
  const edited = keeper.editedSample;
  const others = files.filter((file) => file.name !== root);
  const add = (name: string) => keeper.edit({ files: [...files, { name, text: "" }], root: name });
  return (
    <>
      <nav class="tabs files" aria-label="Files">
        {files.map(({ name }) => (
          <button key={name} aria-current={name === root} onClick={() => keeper.edit({ root: name })}>
            {name}
          </button>
        ))}
      </nav>
      {isNaming ? (
        <NameField taken={files.map((file) => file.name)} onName={add} onDone={() => setNaming(false)} />
      ) : (
        <IconButton icon="plus" label="Add a file" onClick={() => setNaming(true)} />
      )}
      <span class="spacer" />
      {edited && (
        <button
          class="button quiet"
          title="Go back to the program as it came. The browser's Back button undoes this."
          onClick={() => keeper.replace(edited.workspace)}
        >
          <Icon name="reset" /> Reset
        </button>
      )}
      {others[0] && (
        <IconButton
          icon="close"
          label={`Remove ${root}`}
          onClick={() => keeper.replace({ files: others, root: others[0]?.name ?? root })}
        />
      )}
      <IconButton icon="save" label={`Save ${root}`} onClick={() => save(root, rootText(workspace))} />
    </>
  );
}

interface NameProps {
  taken: string[];
  onName: (name: string) => void;
  onDone: () => void;
}

function NameField({ taken, onName, onDone }: NameProps) {
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => input.current?.focus(), []);
  const accept = (field: HTMLInputElement) => {
    const name = field.value.includes(".") ? field.value.trim() : `${field.value.trim()}.cbc`;
    if (taken.includes(name)) field.setCustomValidity(`There is a file ${name} already.`);
    if (!FILE_NAME.test(name)) field.setCustomValidity("Use letters and digits, and end in .cbc or .cbir.");
    if (!field.reportValidity()) return;
    onName(name);
    onDone();
  };
  return (
    <input
      ref={input}
      aria-label="Name of the new file"
      placeholder="name.cbc"
      size={14}
      onBlur={onDone}
      onInput={(event) => event.currentTarget.setCustomValidity("")}
      onKeyDown={(event) => {
        if (event.key === "Enter") accept(event.currentTarget);
        if (event.key === "Escape") onDone();
      }}
    />
  );
}
