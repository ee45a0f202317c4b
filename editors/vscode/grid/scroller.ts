/** Ties the two axes to an element's scroll bars and to the mouse wheel. */
import type { Axis } from "./axis";

/** Firefox reports the wheel's turn in lines. */
const LINE_PIXELS = 20;

export class Scroller {
  /** Where `update` has left the scroll bars. The event that this causes must not round the axes to their pixels. */
  private left = 0;
  private top = 0;

  constructor(
    private readonly element: HTMLElement,
    /** The child whose size gives the scroll bars their length. */
    private readonly extent: HTMLElement,
    private readonly rows: Axis,
    private readonly columns: Axis,
    onScroll: () => void,
  ) {
    element.addEventListener("scroll", () => {
      if (this.followScrollBars()) onScroll();
    });
    // Left to the browser, one notch of the wheel would skip hundreds of a long table's rows.
    element.addEventListener(
      "wheel",
      (event) => {
        if (event.ctrlKey) return;
        event.preventDefault();
        this.followWheel(event);
        onScroll();
      },
      { passive: false },
    );
  }

  /** Move the scroll bars to where the axes are. */
  update(): void {
    const { element, rows, columns } = this;
    this.extent.style.width = `calc(100% + ${columns.travel()}px)`;
    this.extent.style.height = `calc(100% + ${rows.travel()}px)`;
    element.scrollTo(columns.share * columns.travel(), rows.share * rows.travel());
    this.left = element.scrollLeft;
    this.top = element.scrollTop;
  }

  /** Returns whether the user has moved one. */
  private followScrollBars(): boolean {
    const { scrollLeft, scrollTop } = this.element;
    if (scrollLeft === this.left && scrollTop === this.top) return false;
    if (scrollLeft !== this.left) this.columns.share = shareOf(scrollLeft, this.columns.travel());
    if (scrollTop !== this.top) this.rows.share = shareOf(scrollTop, this.rows.travel());
    this.left = scrollLeft;
    this.top = scrollTop;
    return true;
  }

  private followWheel({ deltaX, deltaY, deltaMode, shiftKey }: WheelEvent): void {
    const unit = deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : LINE_PIXELS;
    if (shiftKey) {
      this.columns.scrollBy((deltaX || deltaY) * unit);
    } else {
      this.columns.scrollBy(deltaX * unit);
      this.rows.scrollBy(deltaY * unit);
    }
  }
}

/** On a zoomed screen a scroll bar can stop within a pixel of its end, which would leave the last rows out of reach. */
function shareOf(pixels: number, travel: number): number {
  return pixels > 0 && pixels > travel - 1 ? 1 : pixels / (travel || 1);
}
