/** The steps for the tree of variables and the grid. They need an idle session, and leave no table open. */
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import * as path from "node:path";
import { it } from "node:test";
import type { Locator } from "playwright-core";
import { tabSeparatedLine } from "../../../editors/vscode/src/tabSeparated";
import type { Sandbox } from "../support/sandbox";
import type { story } from "../support/story";
import { until } from "../support/until";
import type { VsCode } from "../support/vscode";

const TREE = '.pane:has([aria-label^="Julia Variables"])';
const NOTIFICATIONS = ".notification-toast";

export function valueSteps(step: ReturnType<typeof story>, sandbox: Sandbox, editor: () => VsCode): void {
  // The server escapes tabs and line breaks, so no table has the cells for all of this.
  it("a copied cell stays whole, and is never a formula", () => {
    for (const cell of ["=1+1", "+1", "-1+A1", "-Inf", "@SUM(A1)", " =1", "＝1"]) {
      assert.equal(tabSeparatedLine([cell]), `'${cell}`);
    }
    assert.equal(tabSeparatedLine(["-1", "-2.5e-10", "a-b", ""]), "-1\t-2.5e-10\ta-b\t");
    assert.equal(tabSeparatedLine(["\t=1", "\r1"]), `"'\t=1"\t"'\r1"`);
    assert.equal(tabSeparatedLine(["a\t=1", 'a"\n=1', "a;=1"]), '"a\t=1"\t"a""\n=1"\t"a;=1"');
  });

  const node = (text: RegExp) => editor().page.locator(`${TREE} .monaco-list-row`, { hasText: text }).first();
  const grid = () => editor().page.frameLocator("iframe.webview.ready").frameLocator("#active-frame");
  const gridShows = (selector: string, wanted: RegExp) =>
    until(async () => (await grid().locator(selector).allTextContents()).join("|"), wanted);
  const heading = (name: string) => grid().locator(".heading", { hasText: name });
  const copied = (wanted: string) =>
    until(
      () => editor().page.evaluate(() => navigator.clipboard.readText()),
      (text) => text === wanted,
    );

  /** VS Code drops a click on a tree that is being refreshed. */
  async function expand(text: RegExp): Promise<void> {
    await until(async () => {
      const state = await node(text).getAttribute("aria-expanded");
      if (state === "false") await node(text).click();
      return String(state);
    }, /true/);
  }

  async function pressUntil(key: string, element: Locator, wanted: RegExp): Promise<void> {
    await until(async () => {
      await editor().press(key);
      return (await element.allInnerTexts()).join();
    }, wanted);
  }

  async function goTo(line: number): Promise<void> {
    await editor().page.locator(".tab", { hasText: "values.jl" }).click();
    await editor().goTo(line);
  }

  async function evaluate(line: number): Promise<void> {
    await goTo(line);
    await editor().press("Control+Enter");
  }

  async function closeTable(): Promise<void> {
    await editor().page.locator(".editor-group-container").last().locator(".tab").click({ button: "middle" });
    await editor().page.locator("iframe.webview").waitFor({ state: "detached" });
  }

  step("inspects the value at the cursor, and expands it by pages", async () => {
    const code = editor();
    await code.open("values.jl");
    await code.goTo(2);
    await code.press("Alt+Enter");
    await code.showsResult(/2×100000/);
    await code.run("jlive: Inspect Value");
    await expand(/^inner/);
    await expand(/^:numbers/);
    await code.shows(TREE, /\[1\]\s*1001/);
  });

  step("the tree stays expanded through an evaluation", async () => {
    const code = editor();
    await evaluate(9);
    await code.shows(TREE, /\[1\]\s*77/);
    await node(/^\[1\]/).click();
    await code.press(...Array<string>(100).fill("ArrowDown"));
    await code.shows(`${TREE} .monaco-list-row.focused`, /150 more…/);
    // Each press expands the node or goes to its first child, and does nothing at a leaf.
    await pressUntil("ArrowRight", code.page.locator(`${TREE} .monaco-list-row.focused`), /^\[101\]\s*1101/);
    await code.press("Home");
    await node(/^nested/).hover();
    await node(/^nested/)
      .getByLabel("Remove")
      .click();
    await code.shows(TREE, (text) => !text.includes("inner\n") && text.includes("beta_made"));
  });

  step("a table from the tree shows markup as text, sorts, and copies no formula", async () => {
    const code = editor();
    await code.page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
    await node(/^beta_made/).click();
    await code.press("End");
    await node(/^odd/).hover();
    await node(/^odd/).getByLabel("Show as Table").click();
    await gridShows(".name, .type", /^<i>name<\/i>\|String\|n\|Float64$/);
    await gridShows(".cell", /^<img src=x onerror=alert\(1\)>\|-2\.5\|=1\+1\|10\.0\|/);
    assert.equal(await grid().locator("img, i").count(), 0);
    await gridShows(".cell.number", /^-2\.5\|10\.0\|3\.0$/);

    await heading("Float64").click();
    await gridShows(".cell.number", /^-2\.5\|3\.0\|10\.0$/);
    await heading("Float64").click();
    await gridShows(".cell.number", /^10\.0\|3\.0\|-2\.5$/);
    await code.press("Control+a");
    await grid().locator("#copy-with-names").click();
    await copied(`<i>name</i>\tn\n'=1+1\t10.0\n"漢字 ""q"""\t3.0\n<img src=x onerror=alert(1)>\t-2.5`);
    await grid().locator(".cell").first().click();
    await grid().locator(".cell").last().click({ button: "right" });
    await code.page.getByRole("menuitem", { name: "Copy with Names" }).hover();
    await code.press("Enter");
    await copied("n\n-2.5");
    await closeTable();
  });

  step("scrolls through ten million rows, and copies rows that it never showed", async () => {
    const code = editor();
    await goTo(3);
    await code.run("jlive: Show as Table");
    await gridShows("#size", /^10,000,000 rows × 2 columns$/);
    await pressUntil("ArrowRight", grid().locator("#cursor"), /^-1$/);
    await grid().locator(".cell").first().click();
    await code.page.mouse.wheel(0, 2500);
    await gridShows(".cell", /^1\d\d\|-1\d\d\|/);
    await grid()
      .locator("#grid")
      .evaluate((element) => (element.scrollTop = (element.scrollHeight - element.clientHeight) / 2));
    await gridShows(".cell", /^4999\d{3}\|/);
    await code.press("Control+End");
    await gridShows(".cell", /\|10000000\|-10000000$/);
    await gridShows(".row-number", /\|10,000,000$/);

    await code.press("Control+Shift+Home", "Control+c");
    await code.shows(NOTIFICATIONS, /at most 1,000,000 cells can be copied/);
    await grid().locator("#go-to").fill("9,988,001");
    await code.press("Enter", "Control+Shift+ArrowDown", "Control+c");
    await copied(Array.from({ length: 12_000 }, (_, index) => 9_988_001 + index).join("\n"));
  });

  step("the grid says that Julia is busy, and then that the value is no table", async () => {
    await evaluate(10);
    await editor().shows(".statusbar", /busy/);
    await grid().locator("#go-to").fill("777777");
    await editor().press("Enter");
    await gridShows("#notice", /Julia is busy/);
    writeFileSync(path.join(sandbox.project, "enough"), "");
    await gridShows(".cell", /^777777\|/);
    await evaluate(11);
    await gridShows("#notice", /is not a table/);
    await closeTable();
    await editor().run("Notifications: Clear All Notifications");
  });

  step("a computed table is evaluated again only on request, however wide it is", async () => {
    const code = editor();
    await goTo(8);
    await code.press("Shift+End");
    await code.run("jlive: Show as Table");
    await gridShows(".cell", /^1\|1\|/);
    await evaluate(12);
    await code.showsResult(/⇒ 7001/);
    await grid().locator(".cell").first().click();
    await code.press("End");
    await gridShows(".name", /\|100000$/);
    await gridShows(".cell", /^1(\|1)+$/);
    await grid().locator("#refresh").click();
    await gridShows(".cell", /^2(\|2)+$/);
    await closeTable();
  });
}
