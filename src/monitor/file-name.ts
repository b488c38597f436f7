/** Fills in %Y %m %d %H %M, in UTC. The time is in milliseconds since 1970. */
export function fileNameAt(pattern: string, time: number): string {
  const [Y, m, d, H, M] = new Date(time).toISOString().split(/\D/);
  const fields: Record<string, string> = { Y, m, d, H, M };
  return pattern.replace(/%([YmdHM])/g, (_, mark: string) => fields[mark]);
}
