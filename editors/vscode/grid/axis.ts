/** The rows or the columns of the grid: their sizes, and which of them are in view. */

/** Browsers cap an element's size, Firefox at 17 million pixels, and lose precision well before that. */
const LARGEST_EXTENT = 4_000_000;

/** A row or a column that is in view. Its `offset` is in pixels from the view's edge, and negative if it is cut off. */
export interface Slot {
  index: number;
  offset: number;
  size: number;
}

export class Axis {
  count = 0;
  /** The pixels that there are for cells. */
  room = 0;
  private readonly sizes = new Map<number, number>();
  private wantedPosition = 0;

  constructor(private readonly defaultSize: number) {}

  /**
   * The index at the view's edge: at 2.5, half of the third row is hidden. Unlike a distance in pixels, this needs no
   * sizes of what is out of view, which are not known.
   */
  get position(): number {
    return Math.min(this.wantedPosition, this.lastPosition());
  }

  set position(position: number) {
    this.wantedPosition = Math.max(0, Math.min(position, this.lastPosition()));
  }

  /** How far the axis is scrolled, from 0 to 1. */
  get share(): number {
    return this.position / (this.lastPosition() || 1);
  }

  set share(share: number) {
    this.position = share * this.lastPosition();
  }

  /** The pixels that the scroll bar travels. On a long axis, each stands for many pixels of cells. */
  travel(): number {
    return Math.min(Math.ceil(this.lastPosition() * this.defaultSize), LARGEST_EXTENT);
  }

  sizeOf(index: number): number {
    return this.sizes.get(index) ?? this.defaultSize;
  }

  resize(index: number, size: number): void {
    this.sizes.set(index, size);
  }

  scrollBy(pixels: number): void {
    this.position = this.advance(this.position, pixels);
  }

  /** Scroll no further than it takes to show all of `index`, or its start if it is larger than the view. */
  reveal(index: number): void {
    const atFarEdge = this.advance(index + 1, -this.room);
    this.position = Math.min(index, Math.max(this.position, atFarEdge));
  }

  /** The index at `offset` pixels from the view's edge, or the nearest that exists. */
  indexAt(offset: number): number {
    return Math.min(Math.floor(this.advance(this.position, offset)), this.count - 1);
  }

  visible(): Slot[] {
    const slots: Slot[] = [];
    let index = Math.floor(this.position);
    let offset = Math.round((index - this.position) * this.sizeOf(index));
    for (; index < this.count && offset < this.room; index++) {
      const size = this.sizeOf(index);
      slots.push({ index, offset, size });
      offset += size;
    }
    return slots;
  }

  private lastPosition(): number {
    return this.advance(this.count, -this.room);
  }

  /** The position that lies `pixels` after another, or before it if they are negative. */
  private advance(position: number, pixels: number): number {
    let index = Math.floor(position);
    let rest = (position - index) * this.sizeOf(index) + pixels;
    while (rest < 0 && index > 0) {
      index--;
      rest += this.sizeOf(index);
    }
    while (index < this.count && rest >= this.sizeOf(index)) {
      rest -= this.sizeOf(index);
      index++;
    }
    return Math.max(0, Math.min(index + rest / this.sizeOf(index), this.count));
  }
}
