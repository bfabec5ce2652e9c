import type { Lighting } from "../editor/marks";
import type { Definition, Outline, Program, Range } from "../engine/protocol";

/** A program that has loaded. */
export interface Loaded {
  program: Program;
  outline: Outline;
}

/** What the results are about. */
export interface Subject extends Loaded {
  entry: Definition;
}

/** The editor, as the results see it. */
export interface Source {
  /** As it is now. The subject's can be older. */
  program: Program;
  cursor: number | undefined;
  light: (lighting: Lighting) => void;
  reveal: (place: Range & { file: string }) => void;
}
