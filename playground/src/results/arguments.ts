// The arguments of a run: those that were chosen, a first guess, and longer ones for the plot.

import type { Argument, Definition } from "../engine/protocol";
import { rootText, type Workspace } from "../session/session";
import type { Subject } from "./subject";

const SOME_TEXT = "the quick brown fox";
const SOME_NUMBERS = ["12", "5", "3"];

export function argumentsOf({ program, outline, entry }: Subject, { calls }: Workspace): Argument[] {
  const isFor = (name: string) => name === entry.name || (name === "" && entry.name === outline.entry);
  const chosen = calls.find((call) => isFor(call.entry))?.arguments ?? [];
  const guessed = guess(rootText(program), entry);
  return guessed.map((argument, index) => chosen[index] ?? argument);
}

/** The operands of each `keyword name(...)` in the source, where they fit on a line. */
function uses(source: string, keyword: string, name: string): string[][] {
  const opening = `${keyword} ${name}(`;
  const lines = source.split("\n").filter((line) => line.startsWith(opening));
  return lines.map((line) => {
    const operands = [""];
    let depth = 0;
    for (const [piece] of line.slice(opening.length).matchAll(/"(?:[^"\\]|\\.)*"|'.'|./g)) {
      if (piece === "(" || piece === "[") depth += 1;
      if (piece === ")" || piece === "]") depth -= 1;
      if (depth < 0) break;
      if (depth === 0 && (piece === "," || piece === ";")) operands.push("");
      else operands.push(`${operands.pop() ?? ""}${piece}`);
    }
    return operands.map((operand) => operand.trim()).filter((operand) => operand !== "");
  });
}

function literal(operand: string): Argument | undefined {
  if (/^\d\w*$/.test(operand)) return { kind: "number", value: operand };
  return /^"[^"\\]*"$/.test(operand) ? { kind: "text", value: operand.slice(1, -1) } : undefined;
}

/** From the entry's most telling test, or else by whether its patterns take texts apart. */
function guess(source: string, { name, parameters }: Definition): Argument[] {
  const tests = uses(source, "test", name).filter((operands) => operands.length === parameters.length);
  const isPlain = (operands: string[]) => operands.every(literal) && operands.join().length <= 48;
  const [best] = tests.filter(isPlain).sort((one, other) => other.join().length - one.join().length);
  const clauses = uses(source, "fn", name);
  return parameters.map((parameter, index): Argument => {
    const isText =
      parameter === "text" || clauses.some((patterns) => /["[]/.test(withoutBits(patterns[index])));
    const number = SOME_NUMBERS[index % SOME_NUMBERS.length] ?? "";
    return (
      literal(best?.[index] ?? "") ??
      (isText ? { kind: "text", value: SOME_TEXT } : { kind: "number", value: number })
    );
  });
}

function withoutBits(pattern = ""): string {
  return pattern.replaceAll("s[", "");
}

/** The same choices on every run, so that a plot does not jump about. */
function chooser(seed: number): (below: number) => number {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

/**
 * An argument like `model`, of `size` bits or characters. A regular one is all ones, or the model's text
 * over and over. Another has random bits, or the model's characters at random.
 */
export function grown(model: Argument, size: number, isRegular: boolean, seed: number): Argument {
  const choose = chooser(Math.imul(seed + 1, 0x9e3779b9));
  const alphabet = model.kind === "number" ? ["0", "1"] : Array.from(model.value || SOME_TEXT);
  const regular = (index: number) => (model.kind === "number" ? "1" : alphabet[index % alphabet.length]);
  const letter = (index: number) => (isRegular ? regular(index) : alphabet[choose(alphabet.length)]);
  const letters = Array.from({ length: size }, (_, index) => letter(index));
  return {
    kind: model.kind,
    value: model.kind === "text" ? letters.join("") : `0b1${letters.slice(1).join("")}`,
  };
}
