// Reads the manual's `cbcc` commands, so that a sample opens with the call that the manual makes of it.

import type { Argument } from "../engine/protocol";
import type { Workspace } from "../session/session";

const TAKES_VALUE = /^(-e|-o|--(entry|output|oracle|format|require|engine|timeout|max-memory|disable))$/;
const NUMERAL = /^[0-9][0-9a-fA-FxX_]*$/;

export interface Command {
  verb: string;
  /** With no folder. */
  file: string;
  entry: string | null;
  /** `undefined` unless it is a run whose arguments are all given in place. */
  arguments: Argument[] | undefined;
  bindings: [string, string][];
}

/** The words of a line of the shell, up to a pipe or a remark. A remark follows a wide gap. */
function words(line: string): string[] {
  const found: string[] = [];
  for (const [, gap = "", word = ""] of line.matchAll(/(\s*)((?:[^\s"']|"[^"]*"|'[^']*')+)/g)) {
    if (gap.length > 2 || /^[|&;<>#]/.test(word)) break;
    found.push(word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
  }
  return found;
}

function argument(word: string): Argument | undefined {
  if (word.startsWith("text:")) return { kind: "text", value: word.slice("text:".length) };
  return NUMERAL.test(word) ? { kind: "number", value: word } : undefined;
}

function command(line: string): Command | undefined {
  const [, verb = "", ...rest] = words(line);
  const found: Command = { verb, file: "", entry: null, arguments: undefined, bindings: [] };
  const given: (Argument | undefined)[] = [];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (TAKES_VALUE.test(word)) {
      const value = rest.shift() ?? "";
      const [oracle = "", definition = ""] = value.split("=");
      if (word === "-e" || word === "--entry") found.entry = value;
      if (word === "--oracle") found.bindings.push([oracle, definition]);
    } else if (found.file === "" && /\.cb(c|ir)$/.test(word)) {
      found.file = word.replace(/.*\//, "");
    } else if (!word.startsWith("--")) {
      given.push(argument(word));
    }
  }
  if (verb === "run" && given.every((one) => one !== undefined)) found.arguments = given;
  return found.file === "" ? undefined : found;
}

/** The commands in a transcript, or in a file's comments. */
export function commandsIn(text: string): Command[] {
  return [...text.matchAll(/^[$#] +(cbcc .*)$/gm)].flatMap(([, line = ""]) => command(line) ?? []);
}

/** How to open `file` so as to do what these commands do to it. The entry "" is the default one. */
export function settingsFor(file: string, commands: Command[]): Omit<Workspace, "files" | "root"> {
  const own = commands.filter((one) => one.file === file);
  const runs = own.filter((one) => one.arguments !== undefined);
  const first = runs[0] ?? own[0];
  return {
    entry: first?.entry ?? null,
    calls: runs.map((run) => ({ entry: run.entry ?? "", arguments: run.arguments ?? [] })),
    bindings: first?.bindings ?? [],
    panel: own[0]?.verb === "emit" ? "picture" : "run",
  };
}
