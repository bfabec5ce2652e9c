// What the page asks the engine, and what it answers. The crate in `playground/engine` documents each field.

export interface File {
  name: string;
  text: string;
}

export interface Program {
  files: File[];
  root: string;
  bindings: [oracle: string, definition: string][];
}

export interface Argument {
  kind: "number" | "text";
  value: string;
}

export interface Call {
  entry: string;
  arguments: Argument[];
}

export type ViewKind = "svg" | "latex" | "proof" | "cycle-nf" | "ir";

export interface ProofOptions {
  structural: boolean;
  paper: boolean;
  fold: boolean;
  clocked: boolean;
}

export interface View extends ProofOptions {
  entry: string;
  kind: ViewKind;
}

export interface Questions {
  check: Record<string, never>;
  library: Record<string, never>;
  view: View;
  run: Call;
  measure: Call;
  clocks: Call;
  test: number;
}

export interface Answers {
  check: Checked;
  library: Scope;
  view: Viewed;
  run: Value[];
  measure: Measured;
  clocks: Problem[];
  test: Tested;
}

export interface Range {
  from: number;
  to: number;
}

export interface Place extends Range {
  file: string;
  line: number;
}

export interface Problem {
  severity: "error" | "warning" | "note";
  code: string;
  message: string;
  place: Place;
  labels: { place: Place; text: string }[];
  notes: string[];
  help: string | null;
}

export interface Checked {
  problems: Problem[];
  outline: Outline | null;
}

export type Scope = [name: string, signature: string][];

export interface Outline {
  definitions: Definition[];
  entry: string | null;
  scope: Scope;
  tests: Place[];
}

export interface Definition {
  name: string;
  signature: string;
  place: Place;
  parameters: string[];
  system: string;
  complexity: string;
  polynomialSpace: boolean;
  lengthBound: Formula | null;
  callBound: Formula | null;
  oracles: string[];
}

export interface Formula {
  exact: string;
  brief: string;
}

export interface Viewed {
  text: string;
  linked: string | null;
  fault: Problem | null;
}

export interface Value {
  bits: number;
  hex: string | null;
}

export interface Tested {
  passed: boolean;
  left: Value[];
  formats: ("dec" | "hex" | "bin" | "text")[];
}

export interface Measured {
  lengths: number[];
  length: Reading;
  calls: Reading;
}

export interface Reading {
  measured: number;
  bound: BoundValue | null;
  formula: string | null;
}

export type BoundValue =
  { kind: "exactly"; value: string } | { kind: "belowPowerOfTwo"; value: number } | { kind: "astronomical" };

/** From the page to a worker. */
export interface Letter {
  module: WebAssembly.Module;
  request: string;
}

/** From a worker to the page. After a crash, the worker is of no more use. */
export type Reply = { json: string; milliseconds: number } | { crash: string };
