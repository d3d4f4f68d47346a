// Drives `rwl view` and `--format html` in headless Chromium. `tests/browser/run` sets RWL and CHROMIUM.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { after, before, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

/** @typedef {import("node:test").TestContext} TestContext */
/** @typedef {import("playwright-core").Page} Page */

const binary = process.env.RWL ?? "rwl";

/** @param {string} name */
const fixture = (name) => fileURLToPath(new URL(`../fixtures/report/${name}.maude`, import.meta.url));

const failover = fileURLToPath(new URL("../../examples/failover.rwl", import.meta.url));

/** @param {string[]} flags */
const rwl = (...flags) => execFileSync(binary, ["run", ...flags], { encoding: "utf8" });

/** @param {string[]} flags */
function keptOnCommandLine(...flags) {
  /** @type {{steps: {index: number}[]}} */
  const report = JSON.parse(rwl(...flags, "--format", "json"));
  return report.steps.map((step) => step.index);
}

/** @type {import("playwright-core").Browser} */
let browser;
before(async () => {
  const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking"];
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM, args });
});
after(() => browser.close());

/**
 * Opens a page, and fails the test if it throws, runs a specification's script or reaches for the network.
 * @param {TestContext} t
 * @param {string} url
 */
async function open(t, url) {
  const page = await browser.newPage({ viewport: { width: 1200, height: 900 } });
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
  page.on("request", (request) => request.url().startsWith(url) || faults.push(request.url()));
  t.after(() => page.close().then(() => assert.deepEqual(faults, [])));
  await page.goto(url, { timeout: 120_000 });
  await page.locator("#state span").first().waitFor({ timeout: 120_000 });
  return page;
}

/**
 * @param {TestContext} t
 * @param {string[]} flags
 */
async function view(t, ...flags) {
  const server = spawn(binary, ["view", ...flags, "--port", "0"], { stdio: ["ignore", "pipe", "inherit"] });
  t.after(() => server.kill());
  const ended = once(server, "exit").then(([code]) => [`rwl view ended with ${code}`]);
  const [url] = await Promise.race([once(createInterface({ input: server.stdout }), "line"), ended]);
  assert.match(url, /^http:\/\/127\.0\.0\.1:\d+\/$/);
  return open(t, url);
}

/**
 * Opens what `--format html` writes.
 * @param {TestContext} t
 * @param {string[]} flags
 */
function offline(t, ...flags) {
  const folder = mkdtempSync(join(tmpdir(), "rwl-"));
  t.after(() => rmSync(folder, { recursive: true }));
  const file = join(folder, "slice.html");
  writeFileSync(file, rwl(...flags, "--format", "html"));
  return open(t, pathToFileURL(file).href);
}

/** @type {(page: Page) => Promise<number[]>} */
const drawnSteps = async (page) => (await page.locator(".step .index").allTextContents()).map(Number);
/** @type {(page: Page, index: number) => Promise<void>} */
const clickStep = (page, index) => page.locator(`.step[data-step="${index}"] .name`).click();

/** @type {(page: Page, selector: string, text: string) => Promise<void>} */
const shows = (page, selector, text) => page.locator(selector, { hasText: text }).first().waitFor();
/** @type {(page: Page, text: string) => import("playwright-core").Locator} */
const subterm = (page, text) => page.locator("#state").getByText(text, { exact: true }).last();

/**
 * The kept steps, once the page shows the slice for these flags.
 * @param {Page} page
 * @param {string} flags
 */
async function keptOnPage(page, flags) {
  await shows(page, "body:not(.busy) #flags", flags);
  await page.click("#view-list");
  await page.locator(".row").first().waitFor();
  return (await page.locator(".row.kept .index").allTextContents()).map(Number).slice(1);
}

test("clicking a value of a counterexample keeps the steps that the command line keeps", async (t) => {
  const page = await view(t, fixture("shop"));
  const steps = await page.locator(".row").count() - 1;
  await shows(page, ".badge", "loop");
  await subterm(page, "closed").hover();
  const position = (await page.locator("#position").innerText()).replace("position ", "");
  await subterm(page, "closed").click();
  const expected = keptOnCommandLine(fixture("shop"), "--slice", `${position}+`);
  assert.ok(expected.length > 0 && expected.length < steps);
  assert.deepEqual(await keptOnPage(page, `--slice ${position}+`), expected);
  await shows(page, "#saving", `Kept ${expected.length} of ${steps} steps`);
  await shows(page, "#saving", "% smaller");

  await page.selectOption("#mode", "paper");
  const inPaperMode = keptOnCommandLine(fixture("shop"), "--slice", `${position}+`, "--mode", "paper");
  assert.deepEqual(await keptOnPage(page, "--mode paper"), inPaperMode);
});

test("patterns, explanations and forward slices agree with the command line", async (t) => {
  const page = await view(t, fixture("shop"));
  await page.fill("#pattern", "till(?)");
  await page.keyboard.press("Enter");
  assert.deepEqual(await keptOnPage(page, "--observe"), keptOnCommandLine(fixture("shop"), "--observe", "till(?)"));

  await page.fill("#pattern", "till(99)");
  await page.keyboard.press("Enter");
  await shows(page, "#error", "matches nothing");

  await page.click("#explain");
  assert.deepEqual(await keptOnPage(page, "--explain"), keptOnCommandLine(fixture("shop"), "--explain"));
  await page.locator(".row.kept[aria-selected=true]").waitFor();

  await page.selectOption("#direction", "forward");
  await shows(page, "body:not(.busy) #flags", "--forward");
  assert.ok(await page.locator("#error").isHidden());
  await page.click("#explain");
  await shows(page, "body:not(.busy) #flags", "--explain");

  await page.click("#clear");
  await page.keyboard.press("Home");
  await shows(page, "#state-title", "First state");
  await page.selectOption("#direction", "forward");
  await shows(page, "body:not(.busy) #flags", "--forward");
  await page.fill("#pattern", "order(ann, ?)");
  await page.keyboard.press("Enter");
  const affected = keptOnCommandLine(fixture("shop"), "--forward", "--observe", "order(ann, ?)");
  assert.deepEqual(await keptOnPage(page, "--observe"), affected);
});

test("steps show their source and bindings, open into their equations, and fold", async (t) => {
  const page = await view(t, fixture("shop"), "--observe", "till(?)");
  await shows(page, "#state", "•");
  await page.click("#view-list");
  await page.locator(".row.kept", { hasText: "sell" }).first().click();
  await shows(page, "#source", "crl [sell]");
  await shows(page, "#bindings dt", "Cash");
  await shows(page, "#state .changed", "10");
  await page.click("#inside summary");
  await shows(page, "#inside .children", "condition 1");
  await shows(page, "#inside .children", "price");

  await page.keyboard.press("f");
  await shows(page, "#state .faded", "sign(off)");
  await page.locator(".row.gap").first().click();
  await shows(page, ".row.dropped", "line");
  await page.keyboard.press("Home");
  await shows(page, "#state-title", "First state");
  await page.keyboard.press("ArrowDown");
  await shows(page, "#state-title", "After step");

  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await background();
  await page.click("#theme");
  assert.notEqual(await background(), light);
});

test("the chart has a lane for each object and an arrow for each message, served or offline", async (t) => {
  for (const page of [await view(t, failover, "--explain"), await offline(t, failover, "--explain")]) {
    const kept = keptOnCommandLine(failover, "--explain");
    await shows(page, "#state-title", `After step ${kept.at(-1)}`);
    assert.deepEqual(await drawnSteps(page), kept);
    assert.deepEqual(await page.locator(".lane b").allTextContents(), ["ann", "server", "losses", "backup", "crashes"]);
    const labels = ["deposit(ann, 1, 50)", "ack(ann, 1)", "lost(ann)", "copy(ann, 50)", "crashed", "deposit(ann, 1, 50)"];
    assert.deepEqual(await page.locator(".arrow.message .label").allTextContents(), labels);
    await shows(page, "#changes", "100");
    await shows(page, "#needs", "nothing");

    await page.locator("#needs button", { hasText: "take-over" }).click();
    await shows(page, "#source", "rl [take-over]");
    await shows(page, ".step.selected", "take-over");
    await page.locator(".arrow .label", { hasText: "lost(ann)" }).click();
    await shows(page, "#source", "rl [lose]");
    await page.keyboard.press("ArrowUp");
    await shows(page, ".step.selected", "serve");

    await page.click("#view-graph");
    await page.locator("#lanes").waitFor({ state: "hidden" });
    await shows(page, ".arrow.guard .label", "server(");
    await clickStep(page, kept[0]);
    await shows(page, "#source", "rl [send]");
  }
});

test("from a value slice, a click on a step adds what let it run, served or offline", async (t) => {
  const flags = [failover, "--observe", "server(acct(ann, ?) & _, _)", "--mode", "value"];
  const kept = keptOnCommandLine(...flags);
  for (const page of [await view(t, ...flags), await offline(t, ...flags)]) {
    await shows(page, "#state .observed", "100");
    assert.deepEqual(await drawnSteps(page), kept);
    await clickStep(page, kept.at(-1) ?? 0);
    await page.locator(".step.added .name", { hasText: "take-over" }).click();
    await page.locator(".step.added .name", { hasText: "crash" }).click();
    await shows(page, "#source", "rl [crash]");
    await page.locator(".step .name", { hasText: "retry" }).click();
    await shows(page, ".step.added", "lose");
    await page.click("#undo");
    await page.locator(".step.added").first().waitFor({ state: "detached" });
    assert.deepEqual(await drawnSteps(page), kept);
  }
});

test("a long picture is drawn a part at a time", async (t) => {
  const page = await view(t, fixture("markup"), "--term", "count(0)", "--steps", "1000", "--slice", "1");
  assert.deepEqual((await drawnSteps(page)).slice(0, 1), [701]);
  await page.click("#earlier");
  await shows(page, "#state", "count(700)");
  await shows(page, ".step.selected .index", "700");
  assert.ok((await drawnSteps(page)).length <= 300);
});

test("markup in a specification stays text, served or offline", async (t) => {
  for (const page of [await view(t, fixture("markup")), await offline(t, fixture("markup"), "--slice", "root+")]) {
    await shows(page, "#state", '<script> "</script><script>alert(1)</script><!--" </script>');
    await page.click("#view-graph");
    await shows(page, ".step .name", "<img/src/onerror=alert>");
    await page.click("#view-list");
    await shows(page, ".row .name", "<img/src/onerror=alert>");
    await shows(page, "#source", "<script>");
    assert.equal(await page.locator("script").count(), 2);
    assert.equal(await page.locator("img").count(), 0);
  }
});

test("of a million steps, only those on screen are loaded", async (t) => {
  const page = await view(t, fixture("markup"), "--term", "count(0)", "--steps", "1000000");
  await shows(page, "#state", "count(1000000)");
  assert.ok((await page.locator(".row").count()) < 50);
  await page.keyboard.press("ArrowUp");
  await shows(page, "#state", "count(999999)");
  await page.locator("#steps").evaluate((list) => {
    list.scrollTop = list.scrollHeight / 2;
  });
  const middle = page.locator(".row", { hasText: /^500\d{3}tick/ }).nth(3);
  const index = await middle.locator(".index").textContent();
  await middle.click();
  await shows(page, "#state", `count(${index})`);
});
