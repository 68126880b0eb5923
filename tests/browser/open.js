// Opens a report in headless Chromium.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/**
 * Runs `use` on the page, and fails if the page throws, opens a dialog or asks for anything else.
 * @param {string} path
 * @param {(page: import("playwright-core").Page) => Promise<void>} use
 */
export async function withPage(path, use) {
  const executablePath =
    process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  try {
    const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
    const address = pathToFileURL(path).href;
    /** @type {string[]} */
    const problems = [];
    page.on("pageerror", (error) => problems.push(error.message));
    page.on("dialog", (dialog) => {
      problems.push(dialog.message());
      dialog.dismiss();
    });
    page.on("request", (request) => request.url() === address || problems.push(request.url()));
    await page.goto(address);
    await use(page);
    assert.deepEqual(problems, []);
  } finally {
    await browser.close();
  }
}
