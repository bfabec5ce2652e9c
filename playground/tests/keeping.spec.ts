// Links, reloads, and moving between samples lose nothing.

import { expect } from "@playwright/test";

import { Playground, test } from "./harness";

const PROGRAM = "fn größer(x, y) = x * y + 1 # 😀";

test("a link carries the program and its arguments to another browser", async ({
  playground,
  page,
  browser,
}) => {
  await playground.open("");
  await playground.editor.fill(PROGRAM);
  await page.locator("#argument-0").fill("1000");
  const link = await playground.copied("Copy link");
  expect(link.startsWith(`${playground.address}#`)).toBe(true);
  const other = new Playground(await browser.newPage(), link);
  await other.visit();
  await expect(other.editor).toContainText(PROGRAM);
  await other.button("Run").click();
  await expect(other.result).toHaveText("5001");
  await other.page.close();
});

test("a reload straight after a key keeps it, and so does a later visit", async ({
  playground,
  page,
  context,
}) => {
  await playground.open(PROGRAM);
  await playground.editor.press("Control+End");
  await page.keyboard.type(" last");
  await page.reload();
  await expect(playground.editor).toContainText(`${PROGRAM} last`);
  const later = new Playground(await context.newPage(), playground.address);
  await later.visit();
  await expect(later.editor).toContainText(`${PROGRAM} last`);
});

test("where storage is forbidden, the address keeps the program", async ({ playground, page }) => {
  await page.addInitScript(() => {
    const refuse = () => {
      throw new DOMException("forbidden", "SecurityError");
    };
    Object.defineProperties(window, { localStorage: { get: refuse }, sessionStorage: { get: refuse } });
  });
  await playground.visit();
  await playground.editor.fill(PROGRAM);
  await expect(page).toHaveURL(/#program=/);
  await page.reload();
  await expect(playground.editor).toContainText(PROGRAM);
});

test("an edited step stays edited, and Back undoes a reset", async ({ playground, page }) => {
  await playground.visit();
  await playground.editor.fill(PROGRAM);
  await playground.button("Next").click();
  await expect(playground.editor).not.toContainText(PROGRAM);
  await playground.button("Back").click();
  await expect(playground.editor).toContainText(PROGRAM);
  await playground.button("Reset").click();
  await expect(playground.editor).not.toContainText(PROGRAM);
  await page.goBack();
  await expect(playground.editor).toContainText(PROGRAM);
});

test("a link that is cut short is reported, and replaces nothing", async ({ playground, page }) => {
  await playground.open(PROGRAM);
  await page.goto(page.url().slice(0, -30));
  await expect(page.locator(".notice")).toContainText("damaged or cut short");
  await expect(playground.editor).toContainText(PROGRAM);
});
