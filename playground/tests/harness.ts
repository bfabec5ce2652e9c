// What every test has: the built page on a plain server, and the native `cbcc` to hold it against.

import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";

import { test as base, expect, type Page } from "@playwright/test";

import type { Argument, File } from "../src/engine/protocol";
import { toFragment } from "../src/session/link";
import { FIRST_GUIDE, type Workspace } from "../src/session/session";

export const PROJECT = join(import.meta.dirname, "../..");
export const DIST = join(PROJECT, "playground/dist");
const CBCC = process.env.CBCC ?? join(PROJECT, "target/debug/cbcc");

export const examples: File[] = readdirSync(join(PROJECT, "examples"))
  .filter((name) => /\.cb(c|ir)$/.test(name))
  .map((name) => ({ name, text: readFileSync(join(PROJECT, "examples", name), "utf8") }));

/** It serves from a folder, and does not know WebAssembly's type, as some servers do not. */
function serve(): Server {
  const types = new Map([
    [".html", "text/html"],
    [".js", "text/javascript"],
    [".css", "text/css"],
    [".svg", "image/svg+xml"],
  ]);
  const entries = readdirSync(DIST, { recursive: true, encoding: "utf8" });
  return createServer(({ url = "" }, response) => {
    const path = url === "/a/folder/" ? "index.html" : entries.find((entry) => url === `/a/folder/${entry}`);
    if (path === undefined) response.writeHead(404).end();
    else
      response
        .setHeader("content-type", types.get(extname(path)) ?? "text/plain")
        .end(readFileSync(join(DIST, path)));
  }).listen(0, "127.0.0.1");
}

export class Playground {
  constructor(
    readonly page: Page,
    readonly address: string,
  ) {}

  get editor() {
    return this.page.getByRole("textbox", { name: "Program" });
  }

  get status() {
    return this.page.locator(".status");
  }

  get result() {
    return this.page.locator(".result output");
  }

  button(name: string | RegExp) {
    return this.page.getByRole("button", { name, exact: true });
  }

  async visit(fragment = "") {
    await this.page.goto(this.address + fragment);
    await this.checked();
  }

  async open(program: string | File[], settings: Partial<Workspace> = {}) {
    const files = typeof program === "string" ? [{ name: "main.cbc", text: program }] : program;
    const plain: Omit<Workspace, "files" | "root"> = { entry: null, calls: [], bindings: [], panel: "run" };
    const workspace = { files, root: files[0]?.name ?? "", ...plain, ...settings };
    await this.visit(toFragment({ workspace, guide: FIRST_GUIDE, origin: null }));
  }

  async tab(name: string) {
    await this.page.getByRole("tab", { name }).click();
  }

  async checked() {
    await this.#painted();
    await expect(this.status).toHaveAttribute("aria-busy", "false");
  }

  /** Waits for the value of the run that is under way. */
  async ran() {
    await this.#painted();
    await expect(this.page.locator(".run")).toHaveAttribute("data-old", "false");
  }

  /** Waits for its plot too. */
  async finished() {
    await this.ran();
    await expect(this.page.locator(".run")).toHaveAttribute("aria-busy", "false");
  }

  async givenArguments(): Promise<Argument[]> {
    const given: Argument[] = [];
    for (const field of await this.page.locator(".field").all()) {
      const kind = (await field.getByRole("combobox").inputValue()) === "text" ? "text" : "number";
      given.push({ kind, value: await field.getByRole("textbox").inputValue() });
    }
    return given;
  }

  async copied(button: string): Promise<string> {
    await this.page.evaluate(() => navigator.clipboard.writeText(""));
    await this.button(button).click();
    const read = () => this.page.evaluate(() => navigator.clipboard.readText());
    await expect.poll(read).not.toBe("");
    return read();
  }

  async saved(button: string | RegExp): Promise<File> {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.button(button).click()]);
    return { name: download.suggestedFilename(), text: readFileSync(await download.path(), "utf8") };
  }

  /** The page's effects run after it is painted. */
  async #painted() {
    await this.page.evaluate(async () => {
      for (let frame = 0; frame < 3; frame += 1) await new Promise(requestAnimationFrame);
    });
  }
}

/** Runs `cbcc` in a folder that holds `files`. */
export function native(files: File[], ...words: string[]) {
  const folder = test.info().outputPath("native");
  mkdirSync(folder, { recursive: true });
  for (const { name, text } of files) writeFileSync(join(folder, name), text);
  const { error, status, stdout, stderr } = spawnSync(CBCC, words, {
    cwd: folder,
    encoding: "utf8",
    maxBuffer: 1 << 28,
  });
  if (error) throw error;
  return { status, stdout, stderr };
}

export function numbers(entry: string, ...values: string[]): Partial<Workspace> {
  return { entry, calls: [{ entry, arguments: values.map((value) => ({ kind: "number", value })) }] };
}

/** Runs in the page. Its time limits, from a plot's 500 ms up, must not fail a test on a busy machine. */
function stretchTimeLimits() {
  const usual = window.setTimeout.bind(window);
  const stretched = (handler: () => void, delay = 0) =>
    usual(handler, delay === 500 || delay >= 2000 ? 4 * delay : delay);
  Object.assign(window, { setTimeout: stretched });
}

export const test = base.extend<{ playground: Playground }, { address: string }>({
  address: [
    // eslint-disable-next-line no-empty-pattern
    async ({}, use) => {
      const server = serve();
      await new Promise((resolve) => server.once("listening", resolve));
      await use(`http://localhost:${(server.address() as AddressInfo).port}/a/folder/`);
      server.close();
    },
    { scope: "worker" },
  ],
  // Any test fails if the page throws, complains, or asks for something from elsewhere.
  playground: async ({ page, address }, use) => {
    const faults: string[] = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("request", (request) => {
      if (!request.url().startsWith(address) && !request.url().startsWith("blob:"))
        faults.push(request.url());
    });
    await page.context().addInitScript(stretchTimeLimits);
    await use(new Playground(page, address));
    expect(faults).toEqual([]);
  },
});
