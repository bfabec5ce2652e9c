// Shows the compiler's SVG.
//
// The compiler escapes every name in it. It is purified all the same, and a shadow root keeps its styles in.

import DOMPurify from "dompurify";
import { useLayoutEffect, useRef } from "preact/hooks";

import type { Range } from "../engine/protocol";
import { IconButton } from "../widgets/Icon";
import { findLinks, type Link, LINK_STYLE, linkOf, markAt } from "./links";
import { usePanZoom } from "./usePanZoom";

interface Props {
  svg: string;
  name: string;
  /** The text that it was made from, and the editor's position in that. */
  source: string;
  cursor: number | undefined;
  onPoint: (range: Range | undefined) => void;
  onPick: (range: Range) => void;
}

export function Picture({ svg, name, source, cursor, onPoint, onPick }: Props) {
  const { frame, sheet, camera } = usePanZoom();
  const links = useRef<Link[]>([]);

  useLayoutEffect(() => {
    if (!sheet.current) return;
    const root = sheet.current.shadowRoot ?? sheet.current.attachShadow({ mode: "open" });
    const drawing = DOMPurify.sanitize(svg, { USE_PROFILES: { svg: true }, RETURN_DOM_FRAGMENT: true });
    root.replaceChildren(
      drawing ?? "",
      Object.assign(document.createElement("style"), { textContent: LINK_STYLE }),
    );
    links.current = findLinks(root, source);
  }, [svg, source]);
  useLayoutEffect(() => markAt(links.current, cursor), [svg, source, cursor]);

  return (
    <div class="picture">
      <div
        class="viewport"
        ref={frame}
        role="img"
        aria-label={`The proof of ${name}. The arrow keys pan, plus and minus zoom, and 0 shows all of it.`}
        tabIndex={0}
        onKeyDown={(event) => camera.current?.press(event)}
        onPointerMove={(event) => onPoint(linkOf(event, links.current))}
        onPointerLeave={() => onPoint(undefined)}
        onClick={(event) => {
          const link = linkOf(event, links.current);
          if (link) onPick(link);
        }}
      >
        <div class="sheet" ref={sheet} />
      </div>
      <div class="zoom">
        <IconButton icon="plus" label="Zoom in" onClick={() => camera.current?.zoom(1)} />
        <IconButton icon="minus" label="Zoom out" onClick={() => camera.current?.zoom(-1)} />
        <IconButton icon="fit" label="Show all of it" onClick={() => camera.current?.showAll()} />
      </div>
    </div>
  );
}
