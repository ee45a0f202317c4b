/** What the extension and the flame graph's web view tell each other. */

export interface Bar {
  label: string;
  detail: string;
  kind: "user" | "library" | "dispatch" | "collection" | "compilation";
  depth: number;
  /** Its left edge and its width, as parts of the whole. */
  start: number;
  share: number;
  uri?: string;
  /** Counted from 1. */
  line?: number;
}

export interface FlameGraph {
  title: string;
  /** Reasons not to trust it. */
  caveats: string[];
  /** Each bar comes before those of its callees. The first is the whole profile. */
  bars: Bar[];
}

/** The page names a bar by its index, so it cannot have any other file opened. */
export type PageMessage = { type: "ready" } | { type: "open"; index: number };
