/** Writes the generated parts of package.json. With --check it only fails if they are out of date. */
import { readFileSync, writeFileSync } from "node:fs";
import * as path from "node:path";
import { contributions } from "./contributions";

const file = path.join(__dirname, "../package.json");
const current = readFileSync(file, "utf8");
const manifest = JSON.parse(current) as { contributes: object };
const wanted = `${JSON.stringify({ ...manifest, contributes: { ...manifest.contributes, ...contributions() } }, null, 2)}\n`;

if (!process.argv.includes("--check")) {
  writeFileSync(file, wanted);
} else if (current !== wanted) {
  console.error("editors/vscode/package.json differs from schemas/. Run: npm run --prefix editors/vscode manifest");
  process.exitCode = 1;
}
