import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import * as path from "node:path";
import { after, before, describe } from "node:test";
import { julias, ROOT, Sandbox } from "./support/sandbox";
import { story } from "./support/story";
import { Terminal } from "./support/terminal";
import { until } from "./support/until";

/** Helix's own is 20 s. The test of a longer evaluation waits for it to pass. */
const TIMEOUT_SECONDS = 8;

for (const julia of julias()) {
  describe(`Helix with Julia ${julia.version}`, () => {
    const sandbox = new Sandbox(julia);
    const log = path.join(sandbox.folder, "helix.log");
    const step = story();
    let helix: Terminal;

    before(() => {
      const config = sandbox.subfolder("config/helix");
      cpSync(path.join(ROOT, "editors/helix"), config, { recursive: true });
      const languages = path.join(config, "languages.toml");
      writeFileSync(
        languages,
        readFileSync(languages, "utf8").replace('command = "jlive"', `$&\ntimeout = ${TIMEOUT_SECONDS}`),
      );
      helix = new Terminal(sandbox, ["hx", "-v", "--log", log, "demo.jl"]);
    });
    after(() => {
      helix.close();
      sandbox.remove();
    });

    function command(text: string): void {
      helix.type(`:${text}`);
      helix.press("Enter");
    }

    /** An Escape that another key follows at once would be read as Alt. */
    async function escape(gone: RegExp): Promise<void> {
      helix.press("Escape");
      await helix.shows((screen) => !gone.test(screen));
    }

    /** Run the code action with this title. The list starts with the one that evaluates. */
    async function codeAction(title: RegExp, keys = " a"): Promise<void> {
      helix.type(keys);
      const lines = (await helix.shows(title)).split("\n");
      const first = lines.findIndex((line) => line.includes("Evaluate"));
      helix.press(...Array<string>(lines.findIndex((line) => title.test(line)) - first).fill("Down"), "Enter");
      await helix.shows((screen) => !title.test(screen));
    }

    const readLog = () => readFileSync(log, "utf8");
    const splits = (screen: string) => screen.match(/\d+ sel {2}/g)?.length;

    step("the first code action evaluates a selection, and the result ends its line", async () => {
      await helix.shows(/scale\(x\) = 2x/);
      // Helix ignores a request for code actions until the server has answered `initialize`.
      await until(readLog, /textDocument\/didOpen/);
      helix.type("8ggvf0v");
      await codeAction(/Evaluate selection/i);
      await helix.shows(/\+ 1000 .*\b42$/m);
    });

    step("completes a name made at run time, and hovers it", async () => {
      helix.type(";");
      await codeAction(/Evaluate file/i);
      await helix.shows(/Main\.Inner/);
      helix.type("geoalpha_m");
      await helix.shows(/alpha_made/);
      helix.press("Tab", "Enter");
      await escape(/ INS /);
      helix.type("b k");
      await helix.shows(/4242/);
      await escape(/4242/);
    });

    step("views open in one split, and gd goes into a call", async () => {
      helix.type("9gg");
      await codeAction(/LLVM/);
      assert.equal(splits(await helix.shows(/shl i64/)), 2);
      helix.press("C-w", "h");
      await codeAction(/Show typed code/, " lv");
      assert.equal(splits(await helix.shows(/mul_int/)), 2);
      helix.press("C-w", "h");
      await codeAction(/Show type instabilities/, " lv");
      await helix.shows(/\(2.* x\)::Int64/);
      helix.type("/ x.::Int64");
      helix.press("Enter", "g", "d");
      assert.equal(splits(await helix.shows(/mul_int/)), 2);
      helix.press("C-w", "h", "C-w", "o");
      await helix.shows((screen) => splits(screen) === 1);
    });

    step("a save updates the method", async () => {
      helix.type("ggf2;r7");
      command("write");
      await helix.shows(/written/);
      helix.type("9gg");
      await codeAction(/Evaluate/);
      await helix.shows(/scale\(21\) .*\b147$/m);
    });

    step("a key interrupts a loop", async () => {
      command("open effects.jl");
      helix.type("ggx");
      await codeAction(/Evaluate/);
      await until(() => readdirSync(sandbox.project).join(), /started/);
      helix.type(" li");
      await helix.shows(/sleep\(0\.01\); end .*interrupt/i);
    });

    step("output and errors are visible", async () => {
      command("open effects.jl");
      helix.type("2gg");
      await codeAction(/Evaluate/);
      await helix.shows(/printed 42/);
      helix.type("3gg");
      await codeAction(/Evaluate/);
      await helix.shows(/"luck"\) .*no luck/);
    });

    step("an evaluation that outlasts the timeout still delivers", async () => {
      const timeouts = (text: string) => text.match(/timed out/g)?.length ?? 0;
      const earlier = timeouts(readLog());
      helix.type("7ggx");
      await codeAction(/Evaluate/);
      await until(readLog, (text) => timeouts(text) > earlier);
      writeFileSync(path.join(sandbox.project, "go"), "");
      await helix.shows(/900 \+ 99 .*\b999$/m);
    });

    step("keys show the status and restart Julia", async () => {
      const pid = async () => {
        helix.type(" ls");
        return /process (\d+)/.exec(await helix.shows(/process \d+/))?.[1];
      };
      const first = await pid();
      helix.type(" lr");
      await helix.shows(/Now using/);
      assert.notEqual(await pid(), first);
    });

    step("a request that cannot be served says why, in the status line", async () => {
      command("open demo.jl");
      helix.type("9gg");
      await codeAction(/LLVM/);
      // With no spinner beside the mode, the progress has ended too, and has left the message alone.
      await helix.shows(/ NOR {3}demo\.jl.*\n.*scale/);
    });
  });
}
