/** Makes the .vsix. Usage: npm run package -- [--server BINARY] [--out FILE] */
import { chmodSync, cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { parseArgs } from "node:util";
import { createVSIX } from "@vscode/vsce";

const extension = path.join(__dirname, "..");

async function main(): Promise<void> {
  const { values } = parseArgs({ options: { server: { type: "string" }, out: { type: "string" } } });
  // npm runs a script in its package's folder, but the paths are the caller's.
  const resolve = (file: string) => path.resolve(process.env.INIT_CWD ?? ".", file);
  const server = values.server && resolve(values.server);
  if (server && !existsSync(server)) {
    throw new Error(`${server} does not exist. Build it with "cargo build --release", or leave out --server.`);
  }

  const stage = mkdtempSync(path.join(tmpdir(), "jlive-vsix-"));
  try {
    for (const name of ["package.json", "README.md", "dist", "syntaxes"]) {
      cpSync(path.join(extension, name), path.join(stage, name), { recursive: true });
    }
    cpSync(path.join(extension, "../../LICENSE"), path.join(stage, "LICENSE"));
    writeFileSync(path.join(stage, "THIRD-PARTY.txt"), bundledLicences());
    writeFileSync(path.join(stage, ".vscodeignore"), "");
    if (server) {
      const copy = path.join(stage, "server", `jlive${path.extname(server)}`);
      cpSync(server, copy, { dereference: true });
      chmodSync(copy, 0o755);
    }
    await createVSIX({
      cwd: stage,
      packagePath: values.out ? resolve(values.out) : path.join(extension, "jlive.vsix"),
      dependencies: false,
      allowMissingRepository: true,
      ...(server && { target: `${process.platform}-${process.arch}` }),
    });
  } finally {
    rmSync(stage, { recursive: true });
  }
}

/** The bundle holds these packages' code, so their licences travel with it. */
function bundledLicences(): string {
  const lock = JSON.parse(readFileSync(path.join(extension, "package-lock.json"), "utf8")) as {
    packages: Record<string, { dev?: boolean }>;
  };
  const folders = Object.keys(lock.packages).filter((folder) => folder !== "" && !lock.packages[folder]?.dev);
  const texts = folders.map((folder) => {
    const file = ["LICENSE", "License.txt", "LICENSE.md"]
      .map((name) => path.join(extension, folder, name))
      .find(existsSync);
    if (!file) throw new Error(`${folder} has no licence file that this script knows. Add its name here.`);
    return `${path.basename(folder)}\n\n${readFileSync(file, "utf8")}`;
  });
  return texts.join("\n\n");
}

main().catch((problem: unknown) => {
  console.error(problem instanceof Error ? problem.message : problem);
  process.exitCode = 1;
});
