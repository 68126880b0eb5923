// Drives the page of `compare` for the program in tests/suite/reports.rs.

import assert from "node:assert/strict";
import { withPage } from "./open.js";

await withPage(process.argv[2], async (page) => {
  const detail = page.locator("#detail");
  const atLine = (/** @type {number} */ line) => page.locator(`.here[data-line="${line}"]`).waitFor();
  const shows = (/** @type {RegExp} */ title) =>
    detail.getByRole("heading", { name: title }).first().waitFor();

  // It opens on the top cause, with the calls that it spoils and a witness.
  await shows(/^parameter x of drop$/);
  await atLine(1);
  assert.match(await detail.innerText(), /adds \d+ flows[\s\S]*single target: 2[\s\S]*backward/);
  assert.doesNotMatch(await page.locator("nav, #detail").allInnerTexts().then(String), /`/);

  // The program's text stays text, and has colours.
  assert.equal(
    await page.locator(".string").first().innerText(),
    '"</script><img src=x onerror=alert(1)><!--"',
  );
  assert.equal(await page.locator(".keyword").first().innerText(), "define");
  assert.equal(await page.locator("img").count(), 0);

  // A point shows both sets, and a witness whose steps jump to the source.
  await page.locator('[data-line="2"] .mark').nth(1).click();
  await shows(/^variable p$/);
  assert.match(await detail.innerText(), /Under inclusion: 0\s+Under equality: 1\s+<\/script>/);
  await detail.getByRole("link", { name: /is made/ }).click();
  await atLine(4);

  // A step that rests on a merge opens to show it.
  await detail.locator("summary").click();
  await detail.getByRole("link", { name: /back out of argument 1 of drop/ }).click();
  await atLine(5);

  // A reload and the back button keep the choice and the place.
  await page.reload();
  await shows(/^variable p$/);
  await atLine(5);
  await page.goBack();
  await atLine(4);

  // The keyboard alone goes from point to point and into the details.
  await page.keyboard.press("n");
  await shows(/^variable b$/);
  await page.keyboard.press("p");
  await shows(/^variable p$/);
  for (const key of ["Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  await shows(/^function <\/script>$/);

  // A search finds a function, with its callers and callees.
  await page.keyboard.press("/");
  await page.keyboard.type("drop");
  await page.keyboard.press("Enter");
  await shows(/^function drop$/);
  await shows(/^Callers under inclusion: 2$/);
  await page.getByRole("searchbox").fill("");

  // The tabs go by arrow keys. The places sort, and the files show their extra flows.
  await page.getByRole("tab", { name: "Causes" }).press("ArrowRight");
  const firstPlace = () => page.locator("#places tbody th").first().innerText();
  assert.match(await firstPlace(), /^call of/);
  await page.getByRole("button", { name: "Point" }).click();
  await page.keyboard.press("Enter");
  assert.match(await firstPlace(), /^variable/);
  await page.getByRole("tab", { name: "Files" }).click();
  assert.match(await page.locator("#files li").innerText(), /^p\.scm\s+\d+$/);
  await page.getByRole("tab", { name: "Causes" }).click();

  // A step of the plan leads to what its point adds alone.
  await page.getByRole("link", { name: /^1\. parameter x of drop/ }).click();
  await detail.getByRole("link", { name: /adds alone/ }).click();
  await detail.getByText(/adds \d+ flows/).waitFor();
  await shows(/^parameter x of drop$/);

  await page.setViewportSize({ width: 360, height: 700 });
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
  const ground = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await ground();
  await page.emulateMedia({ colorScheme: "dark" });
  assert.notEqual(await ground(), light);
});
