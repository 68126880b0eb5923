// Drives the page of `compare` for the program in tests/suite/reports.rs.

import assert from "node:assert/strict";
import { withPage } from "./open.js";

await withPage(process.argv[2], async (page) => {
  const detail = page.locator("#detail");
  const currentLine = () => page.locator(".here").getAttribute("data-line");

  // The program's text stays text.
  assert.match(await page.locator("#source").innerText(), /"<\/script><img src=x onerror=alert\(1\)><!--"/);
  assert.equal(await page.locator("img").count(), 0);

  // A cause leads to its place.
  await page.getByRole("button", { name: "parameter `x` of `drop`" }).click();
  assert.equal(await currentLine(), "1");

  // A point shows both sets, and a witness whose steps jump to the source.
  await page.locator('[data-line="2"] .mark').nth(1).click();
  assert.match(
    await detail.innerText(),
    /variable `p`\s+Under inclusion: 0\s+Under equality: 1\s+<\/script>@4:1/,
  );
  await detail.getByRole("button", { name: /is made/ }).click();
  assert.equal(await currentLine(), "4");

  // A step that rests on a merge opens to show it.
  await detail.locator("summary").click();
  await detail.getByRole("button", { name: /back out of argument 1 of `drop`/ }).click();
  assert.equal(await currentLine(), "5");

  // The keyboard alone goes from point to point and into the details.
  await page.keyboard.press("n");
  assert.match(await detail.innerText(), /^variable `b`/);
  await page.keyboard.press("p");
  await page.keyboard.press("Tab");
  await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  assert.equal(await currentLine(), "4");

  const ground = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await ground();
  await page.emulateMedia({ colorScheme: "dark" });
  assert.notEqual(await ground(), light);
});
