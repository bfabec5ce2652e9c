// Typing, running, and looking at a proof.

import { expect } from "@playwright/test";

import { numbers, test } from "./harness";

const LENGTH = "fn ones(0) = 0\nfn ones(s[_](x)) = s1(ones(x))\n";

test("an error is marked at its place as it is typed, and goes when it is mended", async ({
  playground,
  page,
}) => {
  await playground.open("# 😀 числа\nfn double(число) = s0(число)\n");
  await playground.editor.press("Control+End");
  await page.keyboard.type("fn main(x) = dobule(x)");
  await expect(page.locator(".cm-lintRange-error")).toHaveText("dobule");
  await expect(page.locator(".problem")).toContainText("did you mean double?");
  await page.locator(".problem").getByRole("button", { name: "line 3" }).first().click();
  await expect(playground.editor).toBeFocused();
  await page.keyboard.type("double");
  await expect(page.locator(".cm-lintRange-error")).toHaveCount(0);
  await expect(page.locator('.verdict[data-name="main"]')).toContainText("polynomial");
  await expect(playground.result).toHaveText("24");
});

test("an error leads to its page of the manual", async ({ playground, page }) => {
  await playground.open("fn f(0) = 1\n");
  await playground.button("Explain missing-case").click();
  await expect(page.getByRole("heading", { name: "missing-case" })).toBeInViewport();
});

test("files import each other, and an error in one is reached from another", async ({ playground, page }) => {
  await playground.open('import "lib.cbc"\nfn main(x) = twice(x)\n');
  await expect(playground.status).toContainText("no file of that name");
  await playground.button("Add a file").click();
  await page.keyboard.type("lib\n");
  await playground.editor.fill("fn twice(x) = x + y");
  await playground.button("main.cbc").click();
  await playground.button("lib.cbc:1").first().click();
  await expect(playground.editor).toBeFocused();
  await page.keyboard.type("x");
  await playground.button("main.cbc").click();
  await expect(playground.result).toHaveText("24");
});

test("an entry runs on text, and a wrong numeral is explained", async ({ playground, page }) => {
  await playground.open("fn both(rest ++ [c]) = both(rest) ++ [c, c]\nfn both(_) = []\n");
  await page.locator(".field textarea").fill("a b");
  await expect(playground.result).toHaveText("aa  bb");
  await page.locator(".field select").selectOption("number");
  await expect(page.locator(".failed")).toContainText("is not a numeral");
});

test("the plot has the measured calls and their bound", async ({ playground, page }) => {
  await playground.open(LENGTH);
  await playground.finished();
  const points = await page.locator(".chart circle title").allTextContents();
  expect(points.length).toBeGreaterThan(5);
  for (const point of points) expect(point).toMatch(/^At (\d+): measured \1, bound \1$/);
});

test("the picture pans and zooms by mouse and by keys", async ({ playground, page }) => {
  await playground.open(LENGTH, { panel: "picture" });
  const drawing = page.locator(".sheet svg");
  const box = async () => (await drawing.boundingBox()) ?? { x: NaN, y: NaN, width: NaN };
  await expect(drawing).toContainText("cond_box");
  const first = await box();
  await page.mouse.move(first.x + 20, first.y + 20);
  await page.mouse.down();
  await page.mouse.move(first.x + 70, first.y + 20);
  await page.mouse.up();
  expect((await box()).x).toBeCloseTo(first.x + 50, 0);
  await page.mouse.wheel(0, -200);
  await expect.poll(async () => (await box()).width).toBeGreaterThan(first.width);
  await page.locator(".viewport").press("0");
  expect(await box()).toEqual(first);
  await page.keyboard.press("ArrowLeft");
  expect((await box()).x).toBeGreaterThan(first.x);
  await page.keyboard.press("-");
  expect((await box()).width).toBeLessThan(first.width);
});

test("a failing loop is lit in the picture and in the source", async ({ playground, page }) => {
  await playground.open(`${LENGTH}fn spin(0) = 0\nfn spin(x) = spin(s1(x))\n`, { panel: "picture" });
  await expect(page.locator(".fault")).toContainText("not progressing");
  expect((await page.locator(".on-loop").allTextContents()).join("")).toContain("spin(s1(x))");
  await expect(page.locator(".sheet .offends").first()).toBeVisible();
  await page.getByLabel("Entry").selectOption("ones");
  await expect(page.locator(".on-loop")).toHaveCount(0);
  await expect(page.locator(".sheet .offends")).toHaveCount(0);
});

test("a program's text never becomes markup", async ({ playground, page }) => {
  const markup = "</text><b id=injected>bold</b>";
  const program = `# ${markup}\nfn f'(x) = x ++ "${markup}"\n`;
  const expectNone = () => expect(page.locator("#injected")).toHaveCount(0);
  await playground.open(program, numbers("f'", "1"));
  await expect(playground.result).toHaveText(markup);
  await expectNone();
  await playground.tab("Proof");
  await expect(page.locator(".sheet svg")).toContainText("f'");
  await expectNone();
  await playground.tab("Export");
  await expect(page.locator(".view pre")).toContainText("proof f'");
  await expectNone();
  await playground.open(program, numbers("f'", markup));
  await expect(page.locator(".failed")).toBeVisible();
  await expectNone();
  await playground.open(`import "${markup}"\n`);
  await expect(page.locator(".problem")).toContainText(markup);
  await page.locator(".cm-lintRange-error").first().hover();
  await expect(page.locator(".cm-tooltip-lint")).toContainText(markup);
  await expectNone();
});

test("an inference and its source light each other", async ({ playground, page }) => {
  await playground.open("# 😀 é\nproof ones : []N => N = cond_box(zero, s1(ones))\n", { panel: "picture" });
  const rule = page.locator(".sheet [data-linked]", { hasText: "zero" });
  await rule.hover();
  await expect(page.locator(".pointed")).toHaveText("zero");
  await rule.click();
  await expect(playground.editor).toBeFocused();
  await expect(page.locator(".sheet [data-at-cursor]")).toContainText("zero");
});

test("tests run as they are typed", async ({ playground, page }) => {
  const tests = 'test ones(5) = 7\ntest ones(5) = 0x8\ntest "a" ++ "b" = "ba"\ntest spin(1) = 1\n';
  await playground.open(`${LENGTH}fn spin(x) = spin(x)\n${tests}`);
  await expect(page.locator(".test")).toHaveText([
    "",
    "the left side is 0x7",
    'the left side is "ab"',
    /time limit/,
  ]);
  await expect(playground.status).toContainText("1 of 4 tests passed");
});

test("a clock that is too short is warned of", async ({ playground, page }) => {
  await playground.open("import std\nfn sum(w) = add_within(w; 1000, 1000)\n", numbers("sum", "32"));
  await expect(playground.result).toHaveText("80");
  await expect(page.locator(".caution")).toContainText("main.cbc:2");
  await page.locator("#argument-0").fill("0xffff");
  await expect(playground.result).toHaveText("2000");
  await expect(page.locator(".caution")).toHaveCount(0);
});

test("names are completed, those of std too", async ({ playground, page }) => {
  await playground.open("import std\nfn power_of_two(k) = 1 << k\n");
  await playground.editor.press("Control+End");
  await page.keyboard.type("fn f(x) = pow");
  await page.keyboard.press("Control+Space");
  await expect(page.getByRole("option", { name: /^pow_mod/ }).first()).toBeVisible();
  await expect(page.locator(".cm-tooltip-autocomplete")).toContainText("power_of_two(k)");
});
