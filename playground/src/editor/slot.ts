import { type Range, StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView } from "@codemirror/view";

/** Decorations that come from outside the editor. Until they are replaced, they move with the text. */
export function slot() {
  const replace = StateEffect.define<DecorationSet>();
  const field = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update: (shown, { effects, changes }) =>
      effects.find((one) => one.is(replace))?.value ?? shown.map(changes),
    provide: (field) => EditorView.decorations.from(field),
  });
  return { field, fill: (ranges: Range<Decoration>[]) => replace.of(Decoration.set(ranges, true)) };
}
