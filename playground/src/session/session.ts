// All that a link carries. Links and storage come from outside, so they are read against these schemas.

import * as v from "valibot";

export const FILE_NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]{0,60}\.(cbc|cbir)$/u;

const file = v.object({ name: v.pipe(v.string(), v.regex(FILE_NAME)), text: v.string() });
const argument = v.object({ kind: v.picklist(["number", "text"]), value: v.string() });

export const workspaceSchema = v.pipe(
  v.object({
    files: v.array(file),
    /** The file in the editor, which is the one that is checked. */
    root: v.string(),
    entry: v.optional(v.nullable(v.string()), null),
    /** The arguments that have been chosen for each entry. */
    calls: v.optional(v.array(v.object({ entry: v.string(), arguments: v.array(argument) })), []),
    bindings: v.optional(v.array(v.tuple([v.string(), v.string()])), []),
    panel: v.fallback(v.picklist(["run", "picture", "text", "problems"]), "run"),
  }),
  v.check(({ files, root }) => files.some((file) => file.name === root)),
  v.check(({ files }) => new Set(files.map((file) => file.name)).size === files.length),
);

const guideSchema = v.object({
  tab: v.picklist(["tour", "examples", "manual"]),
  step: v.pipe(v.number(), v.integer(), v.minValue(0)),
  page: v.string(),
});

export const FIRST_GUIDE: Guide = { tab: "tour", step: 0, page: "language" };

export const sessionSchema = v.object({
  workspace: workspaceSchema,
  guide: v.fallback(guideSchema, FIRST_GUIDE),
  /** The sample that the workspace began as, under whose name its edits are kept. Links leave it out. */
  origin: v.optional(v.nullable(v.string()), null),
});

export type Workspace = v.InferOutput<typeof workspaceSchema>;
export type Guide = v.InferOutput<typeof guideSchema>;
export type Session = v.InferOutput<typeof sessionSchema>;

/** A program that comes with the playground. */
export interface Sample {
  id: string;
  workspace: Workspace;
}

export function rootText({ files, root }: Pick<Workspace, "files" | "root">): string {
  return files.find((file) => file.name === root)?.text ?? "";
}
