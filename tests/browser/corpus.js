// Drives the page of `corpus` for the folder in tests/suite/corpus_runs.rs.

import assert from "node:assert/strict";
import { withPage } from "./open.js";

await withPage(process.argv[2], async (page) => {
  const plot = page.locator("svg.plot").first();
  assert.equal(await plot.locator(".label").count(), await plot.locator("circle").count());
  assert.ok((await plot.locator(".label.best").count()) > 0);
  assert.equal(await page.locator("img").count(), 0);

  const table = page.locator("table").last();
  const firstProgram = () => table.locator("tbody th").first().innerText();
  await table.getByRole("button", { name: "Constraints" }).click();
  assert.equal(await firstProgram(), "large.scm");
  await page.keyboard.press("Enter");
  assert.equal(await firstProgram(), "<img src=x onerror=alert(1)>.scm");

  // Each program has one row, which the filter finds and whose figures can be changed.
  await page.getByRole("searchbox").fill("LARGE");
  const row = table.locator("tbody tr:visible");
  assert.doesNotMatch(await row.innerText(), /%/);
  await page.getByRole("combobox").selectOption("Single target");
  assert.match(await row.innerText(), /^large\.scm.*%/);
});
