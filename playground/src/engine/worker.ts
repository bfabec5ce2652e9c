// Runs the engine off the page's thread. `playground/engine/src/host.rs` is the other side of this border.

import type { Letter, Reply } from "./protocol";

interface Exports {
  memory: WebAssembly.Memory;
  answer(length: number): void;
}

let engine: Exports | undefined;
let request = new Uint8Array();
let answer = "";
let panic: string | undefined;

/** WebAssembly's integers arrive signed. */
function bytes(start: number, length: number): Uint8Array {
  if (!engine) throw new Error("the engine has not started");
  return new Uint8Array(engine.memory.buffer, start >>> 0, length >>> 0);
}

const host = {
  read_request(start: number) {
    bytes(start, request.length).set(request);
  },
  write_answer(start: number, length: number) {
    answer = new TextDecoder().decode(bytes(start, length));
  },
  write_panic(start: number, length: number) {
    panic = new TextDecoder().decode(bytes(start, length));
  },
};

function reply(letter: Letter): Reply {
  try {
    engine ??= new WebAssembly.Instance(letter.module, { host }).exports as unknown as Exports;
    request = new TextEncoder().encode(letter.request);
    const started = performance.now();
    engine.answer(request.length);
    return { json: answer, milliseconds: performance.now() - started };
  } catch (error) {
    return { crash: explain(error) };
  }
}

function explain(error: unknown): string {
  if (panic !== undefined) return `cbcc has a fault, and was restarted: ${panic}`;
  if (/call stack|recursion/i.test(String(error))) {
    return "the program nests too deeply for a browser's stack; the installed `cbcc` can go deeper";
  }
  // Rust aborts with no panic when it is refused memory.
  return `cbcc was restarted, probably for want of memory (${String(error)})`;
}

self.onmessage = (event: MessageEvent<Letter>) => self.postMessage(reply(event.data));
