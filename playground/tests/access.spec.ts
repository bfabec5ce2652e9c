// The page by keyboard, on a phone, and in light and dark.

import { AxeBuilder } from "@axe-core/playwright";
import { expect, type Locator } from "@playwright/test";

import { test } from "./harness";

test("a program can be written, run and drawn with the keyboard alone", async ({ playground, page }) => {
  const reach = async (target: Locator, key = "Tab") => {
    for (let presses = 0; presses < 60; presses += 1) {
      if (await target.evaluate((element) => element === document.activeElement)) return;
      await page.keyboard.press(key);
    }
    throw new Error(`${key} does not reach ${String(target)}`);
  };
  await playground.visit();
  await reach(playground.button("My program"));
  await page.keyboard.press("Enter");
  await playground.checked();
  await reach(playground.editor);
  await page.keyboard.press("Control+a");
  await page.keyboard.type("fn square(x) = x * x");
  await expect(page.getByLabel("Entry")).toHaveValue("square");
  await reach(page.locator("#argument-0"));
  await page.keyboard.type("9\n");
  await expect(playground.result).toHaveText("81");
  await reach(page.getByRole("tab", { name: "Run" }), "Shift+Tab");
  await page.keyboard.press("ArrowRight");
  await reach(page.locator(".viewport"));
  await page.keyboard.press("Control+Enter");
  await expect(playground.result).toHaveText("81");
});

for (const colorScheme of ["light", "dark"] as const) {
  for (const width of [1440, 360]) {
    test(`every pane fits and passes axe, in ${colorScheme} at ${width} pixels`, async ({
      playground,
      page,
    }) => {
      await page.setViewportSize({ width, height: 800 });
      await page.emulateMedia({ colorScheme });
      await playground.visit();
      await expect(page.locator("html")).toHaveAttribute("data-theme", colorScheme);
      await playground.finished();
      for (const tabs of [
        ["Tour", "Run"],
        ["Examples", "Proof"],
        ["Manual", "Export"],
        ["Tour", "Problems"],
      ]) {
        for (const tab of tabs) await playground.tab(tab);
        const { violations } = await new AxeBuilder({ page })
          .withTags(["wcag2a", "wcag2aa", "wcag21aa"])
          .analyze();
        expect(violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}`))).toEqual([]);
        expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
      }
    });
  }
}

test("a chosen theme outlasts a reload", async ({ playground, page }) => {
  await playground.visit();
  const background = () => page.evaluate(() => getComputedStyle(document.documentElement).backgroundColor);
  const light = await background();
  await playground.button("Use the dark theme").click();
  await page.reload();
  await playground.checked();
  expect(await background()).not.toBe(light);
});
