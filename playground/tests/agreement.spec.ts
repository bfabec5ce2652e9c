// The page's verdicts, values, counts and views must be those of the native `cbcc`.

import { createHash } from "node:crypto";

import { expect } from "@playwright/test";

import type { File } from "../src/engine/protocol";
import { examples, native, numbers, type Playground, test } from "./harness";

interface Report {
  definitions: {
    name: string;
    system: string;
    algebra?: string | null;
    complexity: string;
    length_bound: string | null;
    call_bound: string | null;
    oracles: string[];
  }[];
  diagnostics: { severity: string; message: string }[];
}

// The editor draws only the lines that are in sight.
test.use({ viewport: { width: 1440, height: 2400 } });

async function expectVerdicts({ page }: Playground, report: Report) {
  for (const { name, system, algebra, complexity, length_bound, call_bound } of report.definitions) {
    const verdict = page.locator(`.verdict[data-name="${name}"]`);
    while ((await verdict.count()) === 0) {
      const moved = await page.locator(".cm-scroller").evaluate(async (scroller) => {
        const before = scroller.scrollTop;
        scroller.scrollBy(0, 600);
        for (let frame = 0; frame < 3; frame += 1) await new Promise(requestAnimationFrame);
        return scroller.scrollTop > before;
      });
      expect(moved, `${name} has no verdict`).toBe(true);
    }
    const shown = await verdict.evaluate((element) => ({
      system: element.querySelector(".system")?.textContent,
      complexity: element.querySelector(".complexity")?.textContent.split(" ")[0],
      bounds: [...element.querySelectorAll<HTMLElement>(".bound")].map(
        (bound) => bound.title.split(" ≤ ")[1],
      ),
    }));
    expect(shown, name).toEqual({
      system: algebra ?? system,
      complexity,
      bounds: [length_bound, call_bound].filter(Boolean),
    });
  }
}

/** Runs the entry natively on the arguments that the page has chosen. Gives whether there was a value. */
async function expectRun(
  playground: Playground,
  files: File[],
  root: string,
  entry: string,
): Promise<boolean> {
  const { page } = playground;
  await playground.ran();
  const failure = page.locator(".outcome .failed");
  if ((await failure.count()) > 0) {
    await expect(failure).toContainText("limit");
    return false;
  }
  const given = (await playground.givenArguments()).map(({ kind, value }) =>
    kind === "text" ? `text:${value}` : value,
  );
  const run = (...options: string[]) =>
    native(files, "run", root, "-e", entry, "--allow-partial", ...options, ...given);
  await page.getByLabel("Format").selectOption("hex");
  const shown = (await playground.result.locator("span").allTextContents()).join(" ");
  const whole = shown.includes("…") ? await playground.copied("Copy") : shown;
  const readings = page.locator(".readings");
  await expect(readings.or(page.getByText("were not counted"))).toBeVisible();
  const isCounted = await readings.isVisible();
  const { stdout, stderr } = run("--format", "hex", ...(isCounted ? ["--stats"] : []));
  expect(whole, entry).toBe(stdout.trim());
  if (!isCounted) return true;
  const [, measured, bound] = (await readings.locator("tr").nth(1).locator("th, td").allTextContents()).map(
    (cell) => cell.replaceAll(",", ""),
  );
  const [, nativeCalls, nativeBound = ""] = /^recursive calls +(\d+) +(\S+)/m.exec(stderr) ?? [];
  expect(measured, entry).toBe(nativeCalls);
  if (/^(\d{1,12}|none)$/.test(nativeBound)) expect(bound, entry).toBe(nativeBound);
  return true;
}

for (const { name } of examples) {
  test(`${name} has the native verdicts and values`, async ({ playground, page }) => {
    const report = JSON.parse(native(examples, "check", name, "--json").stdout) as Report;
    expect(report.definitions).not.toHaveLength(0);
    await playground.visit();
    await playground.tab("Examples");
    await page.locator(".examples").getByText(name, { exact: true }).click();
    await playground.checked();
    await expectVerdicts(playground, report);

    await playground.tab("Run");
    const runnable = report.definitions.filter(
      (one) => one.complexity !== "unknown" && one.oracles.length === 0,
    );
    let values = 0;
    for (const definition of runnable) {
      await page.getByLabel("Entry").selectOption(definition.name);
      values += Number(await expectRun(playground, examples, name, definition.name));
    }
    expect(2 * values, "most entries end within the limits").toBeGreaterThanOrEqual(runnable.length);
  });
}

test("each step of the tour has the native verdicts, errors and value", async ({ playground, page }) => {
  await playground.visit();
  const steps = await page.locator(".steps button").all();
  expect(steps.length).toBeGreaterThan(2);
  for (const step of steps) {
    await step.click();
    await playground.checked();
    const files: File[] = [];
    for (const tab of (await page.locator(".files button").all()).reverse()) {
      await tab.click();
      files.unshift(await playground.saved(/^Save .*\.cb/));
    }
    await playground.checked();
    const root = files[0]?.name ?? "";
    const report = JSON.parse(native(files, "check", root, "--json").stdout) as Report;
    await expectVerdicts(playground, report);
    await playground.tab("Problems");
    const errors = report.diagnostics.filter((one) => one.severity === "error");
    const messages = errors.map((error) => error.message.replaceAll("`", ""));
    await expect(page.locator(".problem.error .headline > :nth-child(2)")).toHaveText(messages);
    if (errors.length > 0) continue;
    await playground.tab("Run");
    await expectRun(playground, files, root, await page.getByLabel("Entry").inputValue());
  }
});

test("arithmetic on long numbers is the same with addresses of 32 bits", async ({ playground }) => {
  const text =
    "fn all(x, y) = (x + y, x - y, x * y, x / y, x % y, x & y, x | y, x ^ y, x << 77, x >> 77, x ++ y, x < y)\n";
  const operand = (bits: number) => {
    const digits = createHash("shake256", { outputLength: Math.ceil(bits / 8) })
      .update(String(bits))
      .digest("hex");
    return `0x${(BigInt.asUintN(bits - 1, BigInt(`0x${digits}`)) | (1n << BigInt(bits - 1))).toString(16)}`;
  };
  const files = [{ name: "main.cbc", text }];
  for (const [x = 0, y = 0] of [
    [33, 31],
    [64, 63],
    [65, 64],
    [129, 128],
    [5000, 2049],
    [300_000, 140_000],
  ]) {
    await playground.open(files, numbers("all", operand(x), operand(y)));
    await playground.button("Run").click();
    await playground.ran();
    // To count the calls of a long division, bit by bit, would take all the time that there is.
    await playground.button("Stop").dispatchEvent("click");
    await playground.finished();
    expect(await expectRun(playground, files, "main.cbc", "all")).toBe(true);
  }
});

test("what is copied or saved is what `cbcc emit` gives", async ({ playground }) => {
  const files = examples.filter((file) => file.name === "paper_proofs.cbc");
  const emit = (kind: string) => native(files, "emit", kind, "paper_proofs.cbc", "-e", "ack").stdout;
  await playground.open(files, { entry: "ack", panel: "picture" });
  expect(await playground.saved("Save")).toEqual({ name: "ack.svg", text: emit("svg") });
  await playground.tab("Export");
  for (const [label, kind] of [
    ["Proof", "proof"],
    ["Cycle normal form", "cycle-nf"],
    ["IR", "ir"],
    ["LaTeX", "latex"],
  ] as const) {
    await playground.button(label).click();
    expect(await playground.copied("Copy")).toBe(emit(kind));
    expect((await playground.saved("Save")).text).toBe(emit(kind));
  }
});

test("an oracle runs once it is bound", async ({ playground, page }) => {
  const text = "oracle step(; y)\nfn double(; y) = s0(y)\nfn twice(x) = step(; step(; x))\n";
  await playground.open(text, numbers("twice", "5"));
  await expect(page.locator(".failed")).toContainText("the oracle step, which is not bound");
  await page.getByLabel("step", { exact: true }).selectOption("double");
  await expect(playground.result).toHaveText("20");
});

test("each option of a picture is that of `cbcc emit`", async ({ playground, page }) => {
  const text = "fn step(c) = s1(c)\nfn sum(rest ++ [c:2]) = sum(rest) + step(c)\nfn sum(_) = 0\n";
  const files = [{ name: "main.cbc", text }];
  await playground.open(files, { panel: "text" });
  await playground.button("LaTeX").click();
  const plain = await playground.copied("Copy");
  for (const [label, option] of [
    ["Fold calls", "--calls=fold"],
    ["Structural rules", "--structural"],
    ["Clocked", "--clocked"],
    ["The paper's rules alone", "--paper"],
  ] as const) {
    await page.getByLabel(label).check();
    const shown = await playground.copied("Copy");
    expect(shown).not.toBe(plain);
    expect(shown).toBe(native(files, "emit", "latex", "main.cbc", option).stdout);
    await page.getByLabel(label).uncheck();
  }
});
