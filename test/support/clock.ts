/** A clock that moves only when told to. */
export class FakeClock {
  time = 0;
  timers = new Set();

  now() {
    return this.time;
  }

  after(milliseconds, action) {
    const timer = { due: this.time + milliseconds, action };
    this.timers.add(timer);
    return { cancel: () => this.timers.delete(timer) };
  }

  advance(milliseconds) {
    const end = this.time + milliseconds;
    for (;;) {
      const [next] = [...this.timers].filter((timer) => timer.due <= end).sort((a, b) => a.due - b.due);
      if (!next) break;
      this.timers.delete(next);
      this.time = next.due;
      next.action();
    }
    this.time = end;
  }
}
