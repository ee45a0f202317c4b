/** The cells that have been read, in tiles, and the reading of those that are in view. */
import type { Block, Column, FromGrid, Order, TablePage } from "./messages";
import type { Cell } from "./selection";

const TILE_ROWS = 100;
const TILE_COLUMNS = 25;
const MAX_TILES = 100;

interface Tile {
  page: TablePage;
  generation: number;
}

export class Cells {
  order: Order = {};
  private readonly tiles = new Map<string, Tile>();
  /** Apart from the tiles, so that the header stands while other rows are read. */
  private readonly columns = new Map<number, Column>();
  /** Counts the changes of the value and of its order. What was asked for before the last one is stale. */
  private generation = 0;
  /** There is one request at a time, so a drag of the scroll bar queues up no pages that it has long passed. */
  private pending: { block: Block; generation: number } | undefined;
  private failedGeneration: number | undefined;

  constructor(private readonly send: (message: FromGrid) => void) {}

  get isReading(): boolean {
    return this.pending !== undefined;
  }

  text({ row, column }: Cell): string | undefined {
    return this.tiles.get(keyOf(tileOf({ row, column })))?.page.rows[row % TILE_ROWS]?.[column % TILE_COLUMNS];
  }

  column(index: number): Column | undefined {
    return this.columns.get(index);
  }

  /** Ask for the first tile that one of these cells lacks. */
  read(wanted: Cell[]): void {
    const { generation, order } = this;
    if (this.pending || this.failedGeneration === generation) return;
    const block = wanted.map(tileOf).find((tile) => this.tiles.get(keyOf(tile))?.generation !== generation);
    if (!block) return;
    this.pending = { block, generation };
    this.send({ kind: "read", block, order });
  }

  /** Returns where the page belongs, unless it is stale. */
  receive(page: TablePage): Block | undefined {
    const block = this.settle();
    if (!block) return undefined;
    // Old cells stand in until the first new ones come. After that they would pass for part of the new value.
    for (const [key, { generation }] of this.tiles) {
      if (generation !== this.generation) this.tiles.delete(key);
    }
    const [oldest] = this.tiles.keys();
    if (oldest !== undefined && this.tiles.size >= MAX_TILES) this.tiles.delete(oldest);
    this.tiles.set(keyOf(block), { page, generation: this.generation });
    page.columns.forEach((column, index) => this.columns.set(block.columnStart + index, column));
    return block;
  }

  /** Returns whether the failure is of the present value. If so, nothing more is read until that changes. */
  receiveFailure(): boolean {
    if (!this.settle()) return false;
    this.failedGeneration = this.generation;
    return true;
  }

  outdate(): void {
    this.generation++;
  }

  sort(order: Order): void {
    this.order = order;
    this.tiles.clear();
    this.outdate();
  }

  private settle(): Block | undefined {
    const { pending } = this;
    this.pending = undefined;
    return pending?.generation === this.generation ? pending.block : undefined;
  }
}

function tileOf({ row, column }: Cell): Block {
  return {
    start: row - (row % TILE_ROWS),
    count: TILE_ROWS,
    columnStart: column - (column % TILE_COLUMNS),
    columnCount: TILE_COLUMNS,
  };
}

function keyOf({ start, columnStart }: Block): string {
  return `${start},${columnStart}`;
}
