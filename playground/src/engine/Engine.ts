// Asks questions of a worker, one at a time. WebAssembly cannot be interrupted, so a worker that runs past
// its time, is told to stop, or crashes is ended, and the next question gets a new one.

import address from "./cbcc.wasm?url";
import type { Answers, Letter, Program, Questions, Reply } from "./protocol";
import EngineWorker from "./worker?worker&inline";

/** Work that is no longer wanted has this long to end by itself, which is cheaper than a new worker. */
const GRACE_MILLISECONDS = 150;

export interface Failure {
  ok: false;
  why: "refused" | "timeout" | "stopped" | "crashed";
  message: string;
}

export type Result<T> = { ok: true; value: T; milliseconds: number } | Failure;

export interface Limits {
  seconds: number;
  signal: AbortSignal;
}

const STOPPED: Failure = { ok: false, why: "stopped", message: "stopped" };

let compiled: Promise<WebAssembly.Module> | undefined;

/** Not by streaming, which needs the server to know the file's type. */
async function compile(): Promise<WebAssembly.Module> {
  const response = await fetch(address);
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  return WebAssembly.compile(await response.arrayBuffer());
}

export class Engine {
  #worker: Worker | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  ask<Kind extends keyof Questions>(
    program: Program,
    kind: Kind,
    question: Questions[Kind],
    limits: Limits,
  ): Promise<Result<Answers[Kind]>> {
    const wellFormed = (_: string, value: unknown) =>
      typeof value === "string" ? value.toWellFormed() : value;
    const request = JSON.stringify({ program, question: { [kind]: question } }, wellFormed);
    const result = this.#queue.then(() => this.#inTurn<Answers[Kind]>(request, limits));
    this.#queue = result;
    return result;
  }

  async #inTurn<T>(request: string, limits: Limits): Promise<Result<T>> {
    let reply;
    try {
      const module = await (compiled ??= compile());
      if (limits.signal.aborted) return STOPPED;
      reply = await this.#exchange({ module, request }, limits);
    } catch (error) {
      compiled = undefined;
      return { ok: false, why: "crashed", message: `cbcc could not be loaded: ${String(error)}` };
    }
    if ("json" in reply) {
      const answer = JSON.parse(reply.json) as { Ok: T } | { Err: string };
      if ("Err" in answer) return { ok: false, why: "refused", message: answer.Err };
      return { ok: true, value: answer.Ok, milliseconds: reply.milliseconds };
    }
    this.#worker?.terminate();
    this.#worker = undefined;
    return "crash" in reply ? { ok: false, why: "crashed", message: reply.crash } : reply;
  }

  async #exchange(letter: Letter, { seconds, signal }: Limits): Promise<Reply | Failure> {
    const worker = (this.#worker ??= new EngineWorker());
    const over = new AbortController();
    try {
      return await new Promise<Reply | Failure>((resolve) => {
        const message = `the time limit of ${seconds} s was reached`;
        const timer = setTimeout(() => resolve({ ok: false, why: "timeout", message }), seconds * 1000);
        const stop = () => setTimeout(() => resolve(STOPPED), GRACE_MILLISECONDS);
        signal.addEventListener("abort", stop, { signal: over.signal });
        over.signal.addEventListener("abort", () => clearTimeout(timer));
        worker.onmessage = (event: MessageEvent<Reply>) => resolve(event.data);
        worker.onerror = () => resolve({ crash: "the browser could not run cbcc's worker" });
        worker.postMessage(letter);
      });
    } finally {
      over.abort();
    }
  }
}
