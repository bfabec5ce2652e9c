import { highlightCode } from "@lezer/highlight";
import type { ComponentChildren } from "preact";
import { useMemo } from "preact/hooks";

import { highlighter, language } from "./language";

/** A longer text would take too long to colour. */
const MAX_COLOURED = 40_000;

function coloured(text: string): ComponentChildren {
  if (text.length > MAX_COLOURED) return text;
  const pieces: ComponentChildren[] = [];
  highlightCode(
    text,
    language.parser.parse(text),
    highlighter,
    (piece, classes) => pieces.push(classes === "" ? piece : <span class={classes}>{piece}</span>),
    () => pieces.push("\n"),
  );
  return pieces;
}

/** A program that is only to be read, in the editor's colours. */
export function Code({ text }: { text: string }) {
  return <pre tabIndex={0}>{useMemo(() => coloured(text), [text])}</pre>;
}
