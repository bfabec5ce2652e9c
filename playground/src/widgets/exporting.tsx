// Ways to take a text out of the page.

import { useEffect, useState } from "preact/hooks";

import { Icon, type IconName } from "./Icon";

export function save(name: string, text: string): void {
  const anchor = document.createElement("a");
  anchor.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  anchor.download = name;
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(anchor.href), 60_000);
}

async function copy(text: string): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // A page that is served over plain HTTP has no clipboard of that kind.
    const supply = (event: ClipboardEvent) => {
      event.clipboardData?.setData("text/plain", text);
      event.preventDefault();
    };
    document.addEventListener("copy", supply, { capture: true });
    // eslint-disable-next-line @typescript-eslint/no-deprecated
    const worked = document.execCommand("copy");
    document.removeEventListener("copy", supply, { capture: true });
    return worked;
  }
}

interface CopyProps {
  text: () => string;
  label?: string;
  icon?: IconName;
  class?: string;
}

export function CopyButton({ text, label = "Copy", icon = "copy", class: style = "quiet" }: CopyProps) {
  const [worked, setWorked] = useState<boolean>();
  useEffect(() => {
    const timer = setTimeout(() => setWorked(undefined), 1800);
    return () => clearTimeout(timer);
  }, [worked]);
  return (
    <button class={`button ${style}`} onClick={() => void copy(text()).then(setWorked)}>
      <Icon name={worked ? "check" : icon} />
      <span aria-live="polite">{worked === undefined ? label : worked ? "Copied" : "Could not copy"}</span>
    </button>
  );
}

export function SaveButton({ name, text }: { name: string; text: string }) {
  return (
    <button class="button quiet" title={`Save as ${name}`} onClick={() => save(name, text)}>
      <Icon name="save" /> Save
    </button>
  );
}
