/**
 * Places routers so that distances on the screen follow hop counts, by stochastic descent of the stress.
 * The same graph always gets the same picture, and 300 routers take a fraction of a second.
 */

const HOP_LENGTH = 100;
const ROUNDS = 30;
const LAST_STEP = 0.05;
/** Strides through the pairs in a scattered order. It is prime, so it meets them all. */
const STRIDE = 1_000_003;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

interface Point {
  x: number;
  y: number;
}

export function arrange(names: readonly string[], links: readonly { from: string; to: string }[]): Point[] {
  const count = names.length;
  const indexes = new Map(names.map((name, index) => [name, index]));
  const neighbors = names.map((): number[] => []);
  for (const { from, to } of links) {
    const [a, b] = [indexes.get(from) ?? 0, indexes.get(to) ?? 0];
    neighbors[a].push(b);
    neighbors[b].push(a);
  }
  const hops = names.map((_, index) => hopsFrom(index, neighbors));
  const diameter = Math.max(1, ...hops.map((row) => Math.max(...row)));
  const points = names.map((_, index) => ({
    x: Math.sqrt(index) * Math.cos(index * GOLDEN_ANGLE),
    y: Math.sqrt(index) * Math.sin(index * GOLDEN_ANGLE),
  }));

  for (let round = 0, pair = 0; round < ROUNDS; round++) {
    const step = diameter ** 2 * (LAST_STEP / diameter ** 2) ** (round / (ROUNDS - 1));
    for (let left = count * count; left > 0; left--) {
      pair = (pair + STRIDE) % (count * count);
      const [i, j] = [Math.floor(pair / count), pair % count];
      if (i >= j) continue;
      // Parts that are not connected stay a little apart.
      const wanted = hops[i][j] || diameter / 2 + 1;
      const [a, b] = [points[i], points[j]];
      const [dx, dy] = [a.x - b.x, a.y - b.y];
      const distance = Math.sqrt(dx * dx + dy * dy) || 1;
      const pull = (Math.min(1, step / (wanted * wanted)) * (distance - wanted)) / (2 * distance);
      a.x -= pull * dx;
      a.y -= pull * dy;
      b.x += pull * dx;
      b.y += pull * dy;
    }
  }
  return laidFlat(points);
}

/** Zero for a node that is out of reach. */
function hopsFrom(start: number, neighbors: readonly number[][]): Uint16Array {
  const hops = new Uint16Array(neighbors.length);
  const queue = [start];
  for (const node of queue) {
    for (const next of neighbors[node]) {
      if (next === start || hops[next] > 0) continue;
      hops[next] = hops[node] + 1;
      queue.push(next);
    }
  }
  return hops;
}

/** Turned so that the long axis is level, as a screen's is. */
function laidFlat(points: readonly Point[]): Point[] {
  const mean = (of: (point: Point) => number): number =>
    points.reduce((sum, point) => sum + of(point), 0) / points.length;
  const [cx, cy] = [mean(({ x }) => x), mean(({ y }) => y)];
  const angle =
    Math.atan2(
      mean(({ x, y }) => 2 * (x - cx) * (y - cy)),
      mean(({ x, y }) => (x - cx) ** 2 - (y - cy) ** 2),
    ) / 2;
  const [cos, sin] = [HOP_LENGTH * Math.cos(angle), HOP_LENGTH * Math.sin(angle)];
  return points.map(({ x, y }) => ({ x: x * cos + y * sin, y: y * cos - x * sin }));
}
