// `npm run figures`: measures how long the examples take to check, and takes the manual's screenshot.

import { join } from "node:path";

import { examples, PROJECT, test } from "./harness";

const EDITS = 5;

test("the time to check each example", async ({ playground, page }) => {
  const milliseconds = async () => {
    await playground.checked();
    return Number(await playground.status.getAttribute("data-milliseconds"));
  };
  const rows = [];
  for (const example of examples) {
    await page.goto("about:blank");
    await playground.open([example, ...examples.filter((other) => other !== example)], { panel: "problems" });
    const first = await milliseconds();
    const later = [];
    for (let edit = 0; edit < EDITS; edit += 1) {
      await playground.editor.press("Enter");
      later.push(await milliseconds());
    }
    const median = later.sort((one, other) => one - other)[Math.floor(EDITS / 2)];
    rows.push({ example: example.name, "first, ms": first, "after an edit, ms": median });
  }
  console.table(rows);
});

test.describe(() => {
  test.use({ viewport: { width: 1360, height: 790 }, deviceScaleFactor: 1.5 });
  test("the screenshot", async ({ playground, page }) => {
    await playground.visit();
    // Away and back, so that the time shown is not that of starting the checker.
    for (const way of ["Next", "Back"]) {
      await playground.button(way).click();
      await playground.finished();
    }
    await playground.status.getByText("passed").hover();
    await page.screenshot({ path: join(PROJECT, "docs/playground.png"), animations: "disabled" });
  });
});
