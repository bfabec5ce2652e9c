import { setDiagnostics } from "@codemirror/lint";
import { EditorState } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";

import type { Checked, Range, Scope } from "../engine/protocol";
import { extensions } from "./extensions";
import { diagnostics, type Lighting, rangeOf, showLighting } from "./marks";
import { showTests, type TestOutcome } from "./tests";
import { showVerdicts } from "./verdicts";

/** In a narrower editor, verdicts stand above their definitions. */
const WIDE_PIXELS = 860;

interface Props {
  file: string;
  /** Read only when the file is first shown. From then on the editor has the text, and tells of edits. */
  text: string;
  /** Only ever of the text as it is now. */
  checked: Checked | undefined;
  /** Whether the last check failed, so that the verdicts are those of an older text. */
  isBroken: boolean;
  entry: string | undefined;
  tests: TestOutcome[] | undefined;
  lighting: Lighting;
  /** Each new value is selected and scrolled to. */
  wanted: (Range & { file: string }) | undefined;
  onEdit: (text: string) => void;
  onCursor: (position: number) => void;
  onChoose: (entry: string) => void;
}

export function Editor(props: Props) {
  const { file, checked, entry, tests, lighting, wanted } = props;
  const latest = useRef(props);
  latest.current = props;
  const scope = useRef<Scope>([]);
  scope.current = checked?.outline?.scope ?? scope.current;
  const host = useRef<HTMLDivElement>(null);
  const view = useMemo(() => new EditorView(), []);
  /** The files that are not shown keep their selections and what can be undone. */
  const states = useMemo(() => new Map<string, EditorState>(), []);
  const [isAbove, setAbove] = useState(false);

  useLayoutEffect(() => {
    host.current?.append(view.dom);
    const observer = new ResizeObserver(() => setAbove(view.dom.clientWidth < WIDE_PIXELS));
    observer.observe(view.dom);
    return () => {
      observer.disconnect();
      view.destroy();
    };
  }, []);

  useLayoutEffect(() => {
    const behaviour = extensions({
      scope: () => scope.current,
      onEdit: (text) => latest.current.onEdit(text),
      onCursor: (position) => latest.current.onCursor(position),
    });
    view.setState(states.get(file) ?? EditorState.create({ doc: props.text, extensions: behaviour }));
    return () => void states.set(file, view.state);
  }, [file]);

  useLayoutEffect(() => {
    if (!checked) return;
    const text = view.state.doc;
    view.dispatch(setDiagnostics(view.state, diagnostics(file, text, checked.problems)));
    if (!checked.outline) return;
    const choose = (name: string) => latest.current.onChoose(name);
    view.dispatch({ effects: showVerdicts(text, checked.outline.definitions, { entry, isAbove, choose }) });
  }, [checked, entry, isAbove]);

  useLayoutEffect(() => {
    if (tests) view.dispatch({ effects: showTests(view.state.doc, tests) });
  }, [tests]);

  useLayoutEffect(
    () => view.dispatch({ effects: showLighting(file, view.state.doc, lighting) }),
    [file, lighting],
  );

  // A file opens at its top. After that, what is chosen elsewhere on the page comes into sight.
  const hadEntry = useRef(false);
  useEffect(() => {
    const definition = checked?.outline?.definitions.find((one) => one.name === entry);
    if (definition && hadEntry.current) bringIntoSight(view, definition.place);
    hadEntry.current = entry !== undefined;
  }, [entry]);
  useEffect(() => {
    if (lighting.fault?.place.file === file) bringIntoSight(view, lighting.fault.place);
  }, [lighting.fault]);

  useEffect(() => {
    if (wanted?.file !== file) return;
    const { from, to } = rangeOf(wanted, view.state.doc);
    view.dispatch({
      selection: { anchor: to, head: from },
      effects: EditorView.scrollIntoView(from, { y: "center" }),
    });
    view.focus();
  }, [wanted]);

  return <div class="editor" data-broken={props.isBroken} ref={host} />;
}

/** Scrolls the editor alone, and not the page. It never moves under someone who is typing. */
function bringIntoSight(view: EditorView, range: Range): void {
  const { top, bottom } = view.lineBlockAt(rangeOf(range, view.state.doc).from);
  const { scrollTop, clientHeight } = view.scrollDOM;
  const isInSight = top >= scrollTop && bottom + view.defaultLineHeight <= scrollTop + clientHeight;
  if (!view.hasFocus && !isInSight) view.scrollDOM.scrollTo({ top: top - clientHeight / 3 });
}
