// Nothing that a program does may freeze the page, or leave it unable to go on.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";

import { expect } from "@playwright/test";

import { DIST, numbers, test } from "./harness";

const ACKERMANN = `fn ack(0, y) = s1(y)
fn ack(s[_](x), 0) = ack(x, 1)
fn ack(s[i](x), s[_](y)) = ack(x, ack(s[i](x), y))
`;

test("Ackermann(4, 3) leaves the editor working, and can be stopped", async ({ playground, page }) => {
  await playground.open(ACKERMANN, numbers("ack", "0b1111", "0b111"));
  await expect(page.locator(".failed")).toContainText(/the (time|memory) limit/);
  await playground.button("Run").click();
  await playground.tab("Proof");
  await expect(page.locator(".sheet svg")).toContainText("ack");
  await playground.tab("Run");
  await playground.button("Stop").click();
  await expect(page.locator(".failed")).toHaveText("stopped");
  await expect(playground.button("Stop")).toBeDisabled();
  await page.locator("#argument-0").fill("0b11");
  await expect(playground.result).toHaveText("511");
});

test("a loop that never ends meets the time limit", async ({ playground, page }) => {
  await playground.open("fn spin(x) = spin(x)\n");
  await expect(page.locator(".failed")).toContainText("the time limit of 2 s was reached");
});

test("a result that is too long meets the memory limit", async ({ playground, page }) => {
  // The second and third do not fit an address of 32 bits, as a count of bits and of bytes.
  for (const count of ["3_000_000_000", "0x1_0000_0001", "0x8_0000_0008", "0x1_0000_0000_0000_0001"]) {
    await playground.open("fn power(k) = 1 << k\n", numbers("power", count));
    await expect(page.locator(".failed")).toContainText("the memory limit of 256 MiB was reached");
  }
});

test("a deep recursion needs no stack", async ({ playground }) => {
  const text = "fn count(0) = 0\nfn count(s[_](x)) = count(x) + 1\nfn main(k) = count(1 << k)\n";
  await playground.open(text, numbers("main", "200_000"));
  await playground.button("Run").click();
  await expect(playground.result).toHaveText("200001");
});

test("a text that is too deep for the browser's stack is explained, and checking goes on", async ({
  playground,
}) => {
  await playground.open(`fn f(x) = ${"f(s0(".repeat(2000)}x${"))".repeat(2000)}\n`);
  await expect(playground.status).toContainText("nests too deeply");
  await playground.editor.fill("fn f(x) = x + 1");
  await expect(playground.result).toHaveText("13");
});

test("all of it is at most 1.5 MB compressed", () => {
  const files = readdirSync(DIST, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const sizes = files.map((file) => gzipSync(readFileSync(join(file.parentPath, file.name))).length);
  const total = sizes.reduce((sum, size) => sum + size, 0);
  console.log(`${total} bytes with gzip`);
  expect(files.some((file) => file.name.endsWith(".wasm"))).toBe(true);
  expect(total).toBeLessThanOrEqual(1_500_000);
});
