/** Numbers and times for people. `--json` has the exact values. */
const SECONDS_IN = { minute: 60, hour: 3600, day: 86_400 } as const;

/** `1,234,567`. `Intl` would take longer to load than most commands take to run. */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${grouped(count)} ${count === 1 ? noun : plural}`;
}

/** The two largest units: `45s`, `3m07s`, `2h05m`, `12d03h`. */
export function formatAge(seconds: number): string {
  const { minute, hour, day } = SECONDS_IN;
  const whole = Math.max(0, Math.floor(seconds));
  const pair = (large: number, largeUnit: string, small: number, smallUnit: string): string => {
    const rest = String(Math.floor((whole % large) / small)).padStart(2, "0");
    return `${Math.floor(whole / large)}${largeUnit}${rest}${smallUnit}`;
  };
  if (whole >= day) return pair(day, "d", hour, "h");
  if (whole >= hour) return pair(hour, "h", minute, "m");
  return whole >= minute ? pair(minute, "m", 1, "s") : `${whole}s`;
}

export function formatMilliseconds(milliseconds: number): string {
  return `${milliseconds.toFixed(2)} ms`;
}
