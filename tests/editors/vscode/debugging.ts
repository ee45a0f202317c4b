/** The steps for the debugger. They need a new window on the package Lab. */
import assert from "node:assert/strict";
import type { Sandbox } from "../support/sandbox";
import type { story } from "../support/story";
import type { VsCode } from "../support/vscode";

const STATUS = '[id="jlive.jlive.status"]';
const VARIABLES = ".debug-variables";
const TOP_FRAME = '.debug-call-stack .monaco-list-row[data-index="0"]';
const CONSOLE = ".repl";
const NOTIFICATIONS = ".notification-toast";

export function debuggingSteps(step: ReturnType<typeof story>, sandbox: Sandbox, editor: () => VsCode): void {
  const toolbar = () => editor().page.locator(".debug-toolbar");

  /** The editor follows the frame last, so that is the sign that VS Code is ready for the next key. */
  async function stopsAt(name: string, line: number): Promise<void> {
    await editor().shows(TOP_FRAME, new RegExp(`${name}[^]*\\.jl\\s*${line}\\b`));
    await editor().shows(".statusbar", new RegExp(`Ln ${line}, Col`));
  }

  /** Each stop has brought the debug view forward. */
  async function showExplorer(): Promise<void> {
    await editor().page.locator(".activitybar .codicon-explorer-view-icon").click();
  }

  async function toggleBreakpoint(line: number): Promise<void> {
    await editor().goTo(line);
    await editor().press("F9");
  }

  step("F5 needs no launch.json, and stops at a breakpoint", async () => {
    await editor().open("stops.jl");
    await editor().shows(STATUS, /idle/);
    await toggleBreakpoint(9);
    await editor().goTo(1);
    await editor().press("F5");
    await stopsAt("tally", 9);
    await editor().shows(VARIABLES, /subtotal =\s*0/);
    await editor().shows(STATUS, /paused/);
  });

  step("steps into a call, and over a line", async () => {
    await toolbar()
      .getByRole("button", { name: /^Step Into/ })
      .click();
    await stopsAt("weigh", 2);
    await editor().press("F10");
    await stopsAt("weigh", 3);
    await editor().shows(VARIABLES, /doubled =\s*20/);
  });

  step("an evaluation in the editor sees the paused frame", async () => {
    await editor().goTo(3, 12);
    await editor().press("Shift+End", "Control+Enter");
    await editor().showsResult(/⇒ 21"/);
  });

  step("continues to the breakpoint, and then to the end", async () => {
    await editor().press("F5");
    await stopsAt("tally", 9);
    await editor().shows(VARIABLES, /subtotal =\s*21/);
    await editor().press("F5");
    await toolbar().waitFor({ state: "hidden" });
    await editor().shows(CONSOLE, /the answer is 62/);
    await editor().shows(STATUS, /idle/);
  });

  step("the program has run in the editor's session", async () => {
    await editor().goTo(15, 27);
    await editor().press(...Array<string>(6).fill("Shift+ArrowRight"), "Control+Enter");
    await editor().showsResult(/⇒ 62"/);
  });

  step("an attached debugger stops an evaluation, which goes on when it leaves", async () => {
    await editor().run("jlive: Attach Debugger");
    await sandbox.untilDebuggerAttached();
    await editor().goTo(14);
    await editor().press("Control+Enter");
    await stopsAt("tally", 9);
    await editor().press("Shift+F5");
    await toolbar().waitFor({ state: "hidden" });
    await editor().showsResult((text) => text.match(/⇒ 62"/g)?.length === 2);
    await toggleBreakpoint(9);
  });

  step('"Debug this" stops on the error, and its debugger ends with the evaluation', async () => {
    await showExplorer();
    await editor().open("throws.jl");
    await editor().run("jlive: Evaluate File");
    await editor().showsResult(/✗ DomainError/);
    await editor().goTo(3, 12);
    await editor().press("Control+.");
    await editor().shows(".action-widget .monaco-list-row.focused", /Debug this/);
    await editor().press("Enter");
    await stopsAt("root", 3);
    await editor().shows(VARIABLES, /shifted =\s*-64/);
    await editor().press("F5");
    await toolbar().waitFor({ state: "hidden" });
    await editor().showsResult(/✗ DomainError/);
  });

  step("the Test Explorer debugs a test", async () => {
    await showExplorer();
    await editor().page.locator(".explorer-folders-view").getByText("test", { exact: true }).click();
    await editor().open("speed.jl");
    await editor().page.locator(".editor-instance .testing-run-glyph").first().waitFor();
    await toggleBreakpoint(3);
    await editor().run("Test: Debug Test at Cursor");
    await editor().shows(TOP_FRAME, /speed\.jl\s*3\b/);
    await editor().press("F5");
    await toolbar().waitFor({ state: "hidden" });
    await editor().shows(".editor-instance", /20 != 25/);
    assert.equal(await editor().page.locator(NOTIFICATIONS).count(), 0);
  });
}
