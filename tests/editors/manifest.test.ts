import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import * as path from "node:path";
import { describe, it } from "node:test";
import manifest from "../../editors/vscode/package.json";
import schema from "../../schemas/commands.json";
import { ROOT } from "./support/sandbox";

const EXTENSION = path.join(ROOT, "editors/vscode");

describe("The editors' manifests", () => {
  it("package.json is what schemas/ generates", () => {
    const run = spawnSync("npm", ["run", "--silent", "manifest", "--", "--check"], {
      cwd: EXTENSION,
      encoding: "utf8",
    });
    assert.equal(run.status, 0, run.stderr);
  });

  it("every command in package.json is the server's or is registered by the extension", () => {
    const folder = path.join(EXTENSION, "src");
    const source = readdirSync(folder)
      .map((name) => readFileSync(path.join(folder, name), "utf8"))
      .join("");
    const { commands, keybindings } = manifest.contributes;
    const missing = [...commands, ...keybindings].filter(
      ({ command }) => !(command in schema.commands) && !source.includes(`registerCommand("${command}"`),
    );
    assert.deepEqual(missing, []);
  });

  it("every key in Helix's config.toml runs a command of the server", () => {
    const bound: string[] =
      readFileSync(path.join(ROOT, "editors/helix/config.toml"), "utf8").match(/jlive\.\w+/g) ?? [];
    assert.ok(bound.includes("jlive.interrupt"));
    assert.deepEqual(
      bound.filter((command) => !(command in schema.commands)),
      [],
    );
  });
});
