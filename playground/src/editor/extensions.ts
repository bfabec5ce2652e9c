// The editor's behaviour. The Tab key is left to the page, so that the keyboard is never trapped.

import {
  autocompletion,
  closeBrackets,
  closeBracketsKeymap,
  type CompletionSource,
} from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, syntaxHighlighting, syntaxTree } from "@codemirror/language";
import { lintKeymap } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { EditorState, type Extension } from "@codemirror/state";
import {
  EditorView,
  highlightActiveLineGutter,
  highlightSpecialChars,
  keymap,
  lineNumbers,
} from "@codemirror/view";

import type { Scope } from "../engine/protocol";
import { libraryScope } from "../engine/useAnswer";
import { highlighter, language } from "./language";
import { lights } from "./marks";
import { testOutcomes } from "./tests";
import { verdicts } from "./verdicts";

/** Names are offered only on request, so that Enter after a short variable is always a new line. */
function completions(scope: () => Scope): CompletionSource {
  return async (context) => {
    if (/comment|string/.test(syntaxTree(context.state).resolveInner(context.pos, -1).name)) return null;
    const word = context.matchBefore(/[\w'\u00aa-\uffff]*/);
    const library = /^\s*import\s+std\b/m.test(context.state.doc.toString()) ? await libraryScope() : [];
    const options = [...new Map([...library, ...scope()])].map(([label, signature]) => ({
      label,
      detail: signature.slice(label.length),
    }));
    return { from: word?.from ?? context.pos, options, validFor: /^\w*$/ };
  };
}

/** The checker skips a byte-order mark, so one in the editor would shift every place. */
const dropByteOrderMark = EditorState.transactionFilter.of((transaction) => {
  const marks = /^\ufeff+/.exec(transaction.newDoc.sliceString(0, 16))?.[0].length;
  return marks ? [transaction, { changes: { from: 0, to: marks }, sequential: true }] : transaction;
});

interface Hooks {
  scope: () => Scope;
  onEdit: (text: string) => void;
  onCursor: (position: number) => void;
}

export function extensions({ scope, onEdit, onCursor }: Hooks): Extension {
  return [
    language,
    syntaxHighlighting(highlighter),
    lineNumbers(),
    highlightActiveLineGutter(),
    highlightSpecialChars(),
    history(),
    bracketMatching(),
    closeBrackets(),
    autocompletion({ override: [completions(scope)], activateOnTyping: false, icons: false }),
    dropByteOrderMark,
    verdicts.field,
    testOutcomes.field,
    lights.field,
    EditorView.lineWrapping,
    EditorView.contentAttributes.of({ "aria-label": "Program", tabindex: "0" }),
    EditorView.updateListener.of((update) => {
      if (update.docChanged) onEdit(update.state.doc.toString());
      if (update.selectionSet) onCursor(update.state.selection.main.head);
    }),
    keymap.of([
      // The page takes this one, to run the program.
      { key: "Mod-Enter", run: () => true },
      ...closeBracketsKeymap,
      ...defaultKeymap,
      ...searchKeymap,
      ...historyKeymap,
      ...lintKeymap,
    ]),
  ];
}
