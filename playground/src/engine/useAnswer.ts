import { useEffect, useState } from "preact/hooks";

import { Engine, type Result } from "./Engine";
import type { Answers, Program, Questions, Scope } from "./protocol";

const SECONDS = 20;
/** A pause in typing that is worth a new answer. */
const PAUSE_MILLISECONDS = 120;

/** Runs have a worker of their own, so that checking goes on beside them. */
const checker = new Engine();

let library: Scope | undefined;

/** What `import std` brings. */
export async function libraryScope(): Promise<Scope> {
  if (library) return library;
  const nothing = { files: [], root: "", bindings: [] };
  const result = await checker.ask(
    nothing,
    "library",
    {},
    { seconds: SECONDS, signal: new AbortController().signal },
  );
  if (result.ok) library = result.value;
  return library ?? [];
}

export interface Answer<Kind extends keyof Questions> {
  question: Questions[Kind];
  /** The program that it speaks of. While the user types, that is an older one. */
  program: Program;
  result: Result<Answers[Kind]>;
}

/** The latest answer to a question. */
export function useAnswer<Kind extends "check" | "view">(
  program: Program,
  kind: Kind,
  question: Questions[Kind],
): Answer<Kind> | undefined {
  const [answer, setAnswer] = useState<Answer<Kind>>();
  useEffect(() => {
    const superseded = new AbortController();
    const ask = async () => {
      const result = await checker.ask(program, kind, question, {
        seconds: SECONDS,
        signal: superseded.signal,
      });
      if (!superseded.signal.aborted) setAnswer({ program, question, result });
    };
    const timer = setTimeout(() => void ask(), kind === "check" && answer ? PAUSE_MILLISECONDS : 0);
    return () => {
      clearTimeout(timer);
      superseded.abort();
    };
  }, [program, JSON.stringify(question)]);
  return answer;
}
