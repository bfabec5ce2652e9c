// Ties each inference of a picture to the source that it came from.

import type { Range } from "../engine/protocol";

/** The compiler's number for the root file. */
const ROOT = 0;

/** The styles of linked inferences, inside the picture's shadow root. */
export const LINK_STYLE = `
  [data-linked] { cursor: pointer; pointer-events: bounding-box }
  [data-linked]:hover, [data-at-cursor] { outline: 1.5px solid #5145d8; outline-offset: 1px; border-radius: 2px }
`;

export interface Link extends Range {
  element: Element;
}

/** For each byte of `text` in UTF-8, and for its end, the position in the string. */
function positionsOfBytes(text: string): number[] {
  const encoder = new TextEncoder();
  const positions: number[] = [];
  let position = 0;
  for (const character of text) {
    const bytes = character < "\x80" ? 1 : encoder.encode(character).length;
    for (let byte = 0; byte < bytes; byte += 1) positions.push(position);
    position += character.length;
  }
  positions.push(position);
  return positions;
}

/** The inferences that come from the root file, whose text is `source`. Each says `FILE START END`. */
export function findLinks(picture: ParentNode, source: string): Link[] {
  const positions = positionsOfBytes(source);
  const links: Link[] = [];
  for (const element of picture.querySelectorAll("[data-source]")) {
    const [file, start = -1, end = -1] = (element.getAttribute("data-source") ?? "").split(" ").map(Number);
    const [from, to] = [positions[start], positions[end]];
    if (file !== ROOT || from === undefined || to === undefined) continue;
    element.toggleAttribute("data-linked", true);
    links.push({ element, from, to });
  }
  return links;
}

/** Marks the inferences that come from the least piece of source around `cursor`. */
export function markAt(links: Link[], cursor: number | undefined): void {
  const around = links.filter(({ from, to }) => cursor !== undefined && from <= cursor && cursor <= to);
  const least = Math.min(...around.map(({ from, to }) => to - from));
  const marked = new Set(around.filter(({ from, to }) => to - from === least));
  for (const link of links) link.element.toggleAttribute("data-at-cursor", marked.has(link));
}

export function linkOf(event: Event, links: Link[]): Link | undefined {
  const path = event.composedPath();
  return links.find((link) => path.includes(link.element));
}
