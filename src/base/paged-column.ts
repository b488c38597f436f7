const PAGE_BITS = 14;
const PAGE_MASK = (1 << PAGE_BITS) - 1;
const ZERO_PAGE = new Uint32Array(1 << PAGE_BITS);

/** An endless array of 32-bit numbers, all zero at first. It grows without copying, and zeros are free. */
export class PagedColumn {
  private readonly pages: Uint32Array[] = [ZERO_PAGE];

  get(index: number): number {
    const page = index >>> PAGE_BITS;
    return page < this.pages.length ? this.pages[page][index & PAGE_MASK] : 0;
  }

  set(index: number, value: number): void {
    const page = index >>> PAGE_BITS;
    if (page >= this.pages.length || this.pages[page] === ZERO_PAGE) {
      if (value === 0) return;
      while (this.pages.length < page) this.pages.push(ZERO_PAGE);
      this.pages[page] = new Uint32Array(ZERO_PAGE.length);
    }
    this.pages[page][index & PAGE_MASK] = value;
  }

  /** Returns the new value. */
  add(index: number, amount: number): number {
    const value = this.get(index) + amount;
    this.set(index, value);
    return value;
  }
}
