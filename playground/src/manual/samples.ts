// The programs in `examples/`, and the one that a user starts from.

import type { File } from "../engine/protocol";
import type { Sample } from "../session/session";
import { type Command, commandsIn, settingsFor } from "./commands";

export interface Example extends Sample {
  /** The first sentence of its opening comment. */
  summary: string;
  isFromPaper: boolean;
}

const texts = import.meta.glob<string>("../../../examples/*.{cbc,cbir}", {
  query: "?raw",
  import: "default",
  eager: true,
});

const files = Object.entries(texts).map(([path, text]) => ({ name: path.replace(/.*\//, ""), text }));

/** A sample of `root`, with all that it imports. Of two files with one name, the later counts. */
export function sample(id: string, root: File, others: File[], commands: Command[]): Sample {
  const needed = [root];
  for (const { text } of needed) {
    for (const [, name] of text.matchAll(/^\s*import\s+"([^"]+)"/gm)) {
      const file = others.findLast((other) => other.name === name);
      if (file && !needed.some((known) => known.name === name)) needed.push(file);
    }
  }
  return { id, workspace: { files: needed, root: root.name, ...settingsFor(root.name, commands) } };
}

function example(file: File): Example {
  const comment = (/^(# .*\n)+/.exec(file.text)?.[0] ?? "").replace(/^# /gm, "").replace(/\s+/g, " ");
  const summary = /^.*?\.(?= |$)/.exec(comment)?.[0] ?? comment;
  // Lines that start with `#:` are for the project's tests.
  const shown = (one: File) => ({ ...one, text: one.text.replace(/^#:.*\n/gm, "") });
  const opened = sample(`examples/${file.name}`, shown(file), files.map(shown), commandsIn(file.text));
  const isFromPaper =
    /^proof /m.test(file.text) || /paper|\.cbir$/.test(file.name) || /\bpaper/.test(comment);
  if (/^proof /m.test(file.text) && opened.workspace.calls.length === 0) opened.workspace.panel = "picture";
  return { ...opened, summary, isFromPaper };
}

export const examples: Example[] = files.map(example);

export const ownProgram: Sample = sample(
  "own",
  { name: "main.cbc", text: "import std\n\nfn main(x) = x\n" },
  [],
  [],
);
