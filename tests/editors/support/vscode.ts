/** VS Code with the packaged extension: code-server, driven in Chromium. */
import { execFileSync, spawn, spawnSync, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, realpathSync, writeFileSync } from "node:fs";
import * as path from "node:path";
import { chromium, type Browser, type FrameLocator, type Page } from "playwright-core";
import { ROOT, type Sandbox } from "./sandbox";
import { DEADLINE_MS, until } from "./until";

const VSIX = path.join(ROOT, "target/tmp/jlive.vsix");

const QUIET_SETTINGS = {
  "workbench.startupEditor": "none",
  "workbench.colorTheme": "Default Dark Modern",
  "workbench.tips.enabled": false,
  // A web view takes the focus when it has loaded, which may be after the palette has opened.
  "workbench.quickOpen.closeOnFocusLost": false,
  "files.autoSave": "off",
  "editor.minimap.enabled": false,
  "editor.quickSuggestions": { other: "off" },
  "editor.wordBasedSuggestions": "off",
  "extensions.ignoreRecommendations": true,
  "extensions.autoCheckUpdates": false,
  "git.enabled": false,
  "chat.disableAIFeatures": true,
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "security.workspace.trust.startupPrompt": "never",
  "terminal.integrated.gpuAcceleration": "off",
};

export interface Options {
  settings?: Record<string, unknown>;
  trusted?: boolean;
  size?: { width: number; height: number };
}

export class VsCode {
  private constructor(
    readonly page: Page,
    private readonly browser: Browser,
    private readonly server: ChildProcess,
  ) {}

  static async start(sandbox: Sandbox, { settings, trusted = true, size }: Options = {}): Promise<VsCode> {
    const program = realpathSync(which("code-server"));
    const env = {
      ...sandbox.env,
      // conda-forge's launcher runs `node` from PATH, and needs the version that is installed beside it.
      PATH: [path.dirname(program), sandbox.env.PATH].join(path.delimiter),
      // An empty gallery keeps code-server from asking a marketplace about extensions.
      EXTENSIONS_GALLERY: "{}",
    };
    // That launcher also splits its arguments at spaces, so the package is copied to a path that has none.
    const vsix = path.join(sandbox.folder, "jlive.vsix");
    copyFileSync(VSIX, vsix);
    const folders = [
      "--user-data-dir",
      sandbox.subfolder("vscode"),
      "--extensions-dir",
      sandbox.subfolder("extensions"),
    ];
    writeFileSync(
      path.join(sandbox.subfolder("vscode/User"), "settings.json"),
      JSON.stringify({ ...QUIET_SETTINGS, ...settings }),
    );
    execFileSync(program, [...folders, "--install-extension", vsix], { env, stdio: "pipe" });

    const flags = [
      "--auth=none",
      "--bind-addr=127.0.0.1:0",
      "--disable-telemetry",
      "--disable-update-check",
      "--disable-proxy",
    ];
    if (trusted) flags.push("--disable-workspace-trust");
    const server = spawn(program, [...folders, ...flags], { env, detached: true });
    // Being detached, it would not get the signal of a Ctrl+C.
    process.once("exit", () => killGroup(server));
    let browser: Browser | undefined;
    try {
      let log = "";
      for (const stream of [server.stdout, server.stderr])
        stream.on("data", (chunk: Buffer) => (log += chunk.toString()));
      const listening = /listening on (http:\/\/127\.0\.0\.1:\d+)/;
      const address = listening.exec(await until(() => log, listening))?.[1] ?? "";

      browser = await chromium.launch({
        executablePath: which("chromium"),
        args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
      });
      const page = await browser.newPage({ viewport: size ?? { width: 1400, height: 850 } });
      page.setDefaultTimeout(DEADLINE_MS);
      await page.goto(`${address}/?folder=${encodeURIComponent(sandbox.project)}`);
      await page.locator(".explorer-folders-view .monaco-list-row").first().waitFor();
      return new VsCode(page, browser, server);
    } catch (problem) {
      await stop(browser, server);
      throw problem;
    }
  }

  /** A list that redraws gives its rows' elements to other rows. So this clicks a place, and `run` does not click. */
  async open(name: string): Promise<void> {
    const locate = () =>
      this.page.locator(".explorer-folders-view .label-name").evaluateAll((labels, wanted) => {
        const box = labels.find((label) => label.textContent === wanted)?.getBoundingClientRect();
        return box?.width ? `${box.x + box.width / 2} ${box.y + box.height / 2}` : "";
      }, name);
    const [x = 0, y = 0] = (await until(locate, /\d/)).split(" ").map(Number);
    await this.page.mouse.dblclick(x, y);
    await this.page.locator(`.monaco-editor.focused[data-uri$="${name}"] .view-line`).first().waitFor();
  }

  async goTo(line: number, column = 1): Promise<void> {
    await this.press("Control+g");
    await this.quickInput().fill(`:${line}:${column}`);
    await this.pick(`Go to line ${line}`);
    // The cursor may have been there already, and then only the closing of the box tells that the editor has the keys.
    await this.quickInput().waitFor({ state: "hidden" });
    await this.shows(".statusbar", new RegExp(`Ln ${line}, Col ${column}\\b`));
    await this.page.locator(".editor-instance .monaco-editor.focused").waitFor();
  }

  /** Run a command from the palette. */
  async run(title: string): Promise<void> {
    await this.press("F1");
    await this.quickInput().fill(`>${title}`);
    await this.shows(".quick-input-list .monaco-list-row.focused .label-name", (text) => text === title);
    await this.quickInput().press("Enter");
  }

  async reload(): Promise<void> {
    const loaded = this.page.waitForEvent("load");
    await this.run("Developer: Reload Window");
    await loaded;
    await this.page.locator(".explorer-folders-view .monaco-list-row").first().waitFor();
  }

  async pick(text: string | RegExp): Promise<void> {
    await this.page.locator(".quick-input-list .monaco-list-row", { hasText: text }).first().click();
  }

  quickInput() {
    return this.page.locator(".quick-input-widget .quick-input-box input");
  }

  async press(...keys: string[]): Promise<void> {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  /** Wait for text in the visible elements that the selector finds. */
  shows(selector: string, wanted: RegExp | ((text: string) => boolean)): Promise<string> {
    const elements = this.page.locator(selector).filter({ visible: true });
    return until(async () => (await elements.allInnerTexts()).join("\n").replaceAll("\u00a0", " "), wanted);
  }

  /** Wait for an inline result. They are CSS content, which no element's text includes. */
  showsResult(wanted: RegExp | ((text: string) => boolean)): Promise<string> {
    const read = () =>
      this.page
        .locator('.view-line [class*="TextEditorDecorationType"]')
        .evaluateAll((spans) => spans.map((span) => getComputedStyle(span, "::after").content).join("\n"));
    return until(async () => (await read()).replaceAll("\u00a0", " "), wanted);
  }

  plotPane(): FrameLocator {
    return this.page.frameLocator("iframe.webview.ready").frameLocator("#active-frame");
  }

  close(): Promise<void> {
    return stop(this.browser, this.server);
  }
}

function which(name: string): string {
  const found = spawnSync("which", [name], { encoding: "utf8" });
  if (found.status !== 0) throw new Error(`VS Code's tests need \`${name}\` on PATH. scripts/test installs it.`);
  return found.stdout.trim();
}

async function stop(browser: Browser | undefined, server: ChildProcess): Promise<void> {
  await browser?.close();
  const exited = once(server, "exit");
  if (killGroup(server)) await exited;
}

/** The group holds the extension host too, which would wait hours for the browser to come back. */
function killGroup({ pid, exitCode, signalCode }: ChildProcess): boolean {
  return pid !== undefined && exitCode === null && signalCode === null && process.kill(-pid, "SIGKILL");
}
