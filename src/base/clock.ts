/** Time as the core sees it, so that a test can move it. */
export interface Clock {
  /** Milliseconds, monotonic. */
  now(): number;
  after(milliseconds: number, action: () => void): Timer;
}

export interface Timer {
  cancel(): void;
}

export const systemClock: Clock = {
  now: () => performance.now(),
  after(milliseconds: number, action: () => void): Timer {
    const timeout = setTimeout(action, milliseconds);
    return { cancel: () => clearTimeout(timeout) };
  },
};
