/** A private home, runtime folder and copy of the sample project, for one editor and one Julia. */
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { until } from "./until";

export const ROOT = path.resolve(import.meta.dirname, "../../..");
export const SERVER = path.join(ROOT, "target/debug/jlive");
/** A package named Lab, with a test environment and two scripts. */
export const PACKAGE = path.join(ROOT, "tests/editors/package");

export interface Julia {
  path: string;
  version: string;
}

/** One Julia for each version on PATH, the newest first. JLIVE_JULIA narrows that to one. */
export function julias(): [Julia, ...Julia[]] {
  const folders = (process.env.PATH ?? "").split(path.delimiter).filter((folder) => existsSync(folder));
  const onPath = folders.flatMap((folder) =>
    readdirSync(folder)
      .filter((name) => /^julia(-1\.\d+)?$/.test(name))
      .map((name) => path.join(folder, name)),
  );
  const byVersion = new Map<string, Julia>();
  for (const program of process.env.JLIVE_JULIA ? [process.env.JLIVE_JULIA] : onPath) {
    const version = execFileSync(program, ["--version"], { encoding: "utf8" }).replace("julia version", "").trim();
    byVersion.set(version, { path: program, version });
  }
  const [newest, ...older] = [...byVersion.values()].sort((a, b) =>
    b.version.localeCompare(a.version, "en", { numeric: true }),
  );
  if (!newest) throw new Error("No `julia` or `julia-1.*` is on PATH. Install Julia, or name one in JLIVE_JULIA.");
  return [newest, ...older];
}

export class Sandbox {
  readonly folder = realpathSync(mkdtempSync(path.join(tmpdir(), "jlive-")));
  readonly project: string;
  readonly env: NodeJS.ProcessEnv;

  constructor(julia: Julia, source = path.join(ROOT, "tests/editors/project"), name = "my café") {
    this.project = path.join(this.folder, name);
    cpSync(source, this.project, { recursive: true });
    this.env = {
      ...process.env,
      PATH: [path.dirname(SERVER), process.env.PATH].join(path.delimiter),
      LANG: "C.UTF-8",
      JLIVE_JULIA: julia.path,
      XDG_CACHE_HOME: path.join(ROOT, "target/tmp/cache"),
      XDG_RUNTIME_DIR: this.subfolder("run"),
      XDG_CONFIG_HOME: this.subfolder("config"),
      XDG_DATA_HOME: this.subfolder("data"),
      XDG_STATE_HOME: this.subfolder("state"),
    };
  }

  subfolder(name: string): string {
    const folder = path.join(this.folder, name);
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    return folder;
  }

  /** Editors show their debugger before it is ready. The session's own listing tells, in MessagePack. */
  async untilDebuggerAttached(): Promise<void> {
    const sessions = path.join(this.folder, "run/jlive");
    const read = () =>
      readdirSync(sessions)
        .map((name) => path.join(sessions, name, "info"))
        .filter((info) => existsSync(info))
        .map((info) => readFileSync(info, "latin1"))
        .join();
    await until(read, /hasDebugger\xc3/);
  }

  remove(): void {
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }
}
