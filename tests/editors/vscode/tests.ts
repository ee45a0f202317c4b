/** The steps for the Test Explorer. They need the package Lab, with its folders unfolded in the explorer. */
import type { story } from "../support/story";
import type { VsCode } from "../support/vscode";

const TREE = ".test-explorer-tree";
const MESSAGE = '[id="jlive.jlive.message"]';

export function testSteps(step: ReturnType<typeof story>, editor: () => VsCode): void {
  const gutter = (state: string) =>
    editor().page.locator(`.editor-instance .testing-run-glyph.codicon-testing-${state}-icon`);

  step("a button in the gutter runs a test, and shows why it fails", async () => {
    await editor().run("Notifications: Clear All Notifications");
    await editor().open("speed.jl");
    // On an unindented line, the light bulb would be in the gutter too.
    await editor().goTo(3, 9);
    await gutter("run").first().click();
    await gutter("failed").first().waitFor();
    await editor().shows(".editor-instance", /20 != 25/);
    await editor().page.locator(".editor-instance .squiggly-error").first().waitFor();
  });

  step("after a save, the affected test turns green", async () => {
    await editor().open("body.jl");
    await editor().goTo(1, 12);
    await editor().press("Delete", "5", "Control+s");
    await editor().shows(MESSAGE, /body\.jl: 1 applied/);
    await editor().run("jlive: Run Affected Tests");
    await editor().shows(MESSAGE, /2 tests passed/);
    await editor().open("speed.jl");
    await gutter("passed").first().waitFor();
    await editor().page.locator(".editor-instance .squiggly-error").waitFor({ state: "detached" });
  });

  step("the Test Explorer lists the tests, and shows the coverage of a run", async () => {
    await editor().goTo(3);
    await editor().run("Test: Run Test at Cursor with Coverage");
    await editor().shows(".sidebar", /body\.jl\s+100/);
    await editor().run("Testing: Focus on Test Explorer View");
    await editor().shows(TREE, /runtests\.jl[^]*speed\.jl/);
  });
}
