// The pages in `docs/`, cut into sections at their `##` headings. The tutorial's sections are the tour.
//
// A `cbc` or `cbir` block is a sample. It may import earlier blocks by the names on their fences, and it
// opens with the call that the transcripts after it make.

import { Lexer, type MarkedToken, type Tokens } from "marked";

import type { File } from "../engine/protocol";
import { FILE_NAME, type Sample } from "../session/session";
import { commandsIn } from "./commands";
import { examples, ownProgram, sample } from "./samples";

export interface Section {
  title: string;
  tokens: MarkedToken[];
}

export interface Page {
  title: string;
  /** The first is what comes before any `##`. */
  sections: Section[];
  samples: Map<MarkedToken, Sample>;
}

const files = import.meta.glob<string>("../../../docs/*.md", {
  query: "?raw",
  import: "default",
  eager: true,
});

const texts = new Map(Object.entries(files).map(([path, text]) => [path.replace(/.*\/|\.md$/g, ""), text]));
const parsed = new Map<string, Page>();

/** The name and the title of each page. */
export const contents = [...texts].map(([name, text]) => ({
  name,
  title: /^# (.*)/.exec(text)?.[1] ?? name,
}));

export function page(name: string): Page | undefined {
  const text = texts.get(name);
  if (text !== undefined && !parsed.has(name)) parsed.set(name, parse(name, text));
  return parsed.get(name);
}

function parse(name: string, text: string): Page {
  const tokens = Lexer.lex(text) as MarkedToken[];
  const sections: Section[] = [];
  for (const token of tokens) {
    if (token.type === "heading" && token.depth <= 2) sections.push({ title: token.text, tokens: [] });
    else sections.at(-1)?.tokens.push(token);
  }
  const blocks = tokens.filter((token) => token.type === "code");
  return { title: sections[0]?.title ?? name, sections, samples: samplesOf(name, blocks) };
}

function fileOf(block: Tokens.Code): File | undefined {
  const [language = "", name = `main.${language}`] = (block.lang ?? "").split(/\s+/);
  return /^cb(c|ir)$/.test(language) && FILE_NAME.test(name) ? { name, text: `${block.text}\n` } : undefined;
}

function samplesOf(page: string, blocks: Tokens.Code[]): Map<MarkedToken, Sample> {
  const samples = new Map<MarkedToken, Sample>();
  const earlier: File[] = [];
  for (const [index, block] of blocks.entries()) {
    const file = fileOf(block);
    if (!file) continue;
    const later = blocks.slice(index + 1);
    const replaced = later.findIndex((other) => fileOf(other)?.name === file.name);
    const transcripts = later.slice(0, replaced < 0 ? undefined : replaced);
    const commands = transcripts.flatMap((other) => (other.lang === "console" ? commandsIn(other.text) : []));
    samples.set(block, sample(`${page}/${earlier.length}/${file.name}`, file, earlier, commands));
    earlier.push(file);
  }
  return samples;
}

export interface Step extends Section {
  /** What the editor shows on arrival. */
  sample: Sample | undefined;
}

function steps({ sections: [opening, ...sections], samples }: Page): Step[] {
  return sections.map(({ title, tokens }, index) => ({
    title,
    tokens: index === 0 ? [...(opening?.tokens ?? []), ...tokens] : tokens,
    sample: tokens.map((token) => samples.get(token)).find((found) => found !== undefined),
  }));
}

export const tutorial = page("tutorial");
export const tour: Step[] = tutorial ? steps(tutorial) : [];

export function findSample(id: string): Sample | undefined {
  const inManual = page(id.replace(/\/.*/, ""))?.samples.values() ?? [];
  return [ownProgram, ...examples, ...inManual].find((one) => one.id === id);
}
