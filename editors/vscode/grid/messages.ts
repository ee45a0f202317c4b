/** What the extension and the grid's page say to each other. */

export interface Column {
  name: string;
  type: string;
}

/** A rectangle of cells, in the terms of `jlive.table`. */
export interface Block {
  start: number;
  count: number;
  columnStart: number;
  columnCount: number;
}

export interface Order {
  sortBy?: string;
  descending?: boolean;
}

/** The answer of `jlive.table`. */
export interface TablePage {
  total: number;
  totalColumns: number;
  columns: Column[];
  rows: string[][];
}

export type FromGrid =
  | { kind: "ready" }
  /** The extension answers each with `page` or `failure`. */
  | { kind: "read"; block: Block; order: Order }
  | { kind: "copy"; block: Block; order: Order; withNames: boolean }
  | { kind: "refresh" };

export type ToGrid =
  | { kind: "page"; page: TablePage }
  | { kind: "failure"; text: string }
  /** The value may have changed. */
  | { kind: "outdated" }
  /** Why no cells can be read at present, or nothing if they can. */
  | { kind: "obstacle"; text: string }
  /** The user has chosen this in the context menu. */
  | { kind: "copy"; withNames: boolean }
  /** What has become of a copy. */
  | { kind: "note"; text: string };
