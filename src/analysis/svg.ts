/** The few pieces of SVG that the charts are made of. */

export const PALETTE = ["#0b7285", "#e8590c", "#5f3dc4", "#2b8a3e", "#c2255c", "#868e96"];

export function svgDocument(width: number, height: number, title: string, parts: readonly string[]): string {
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" font-family="sans-serif" font-size="12">`,
    `<title>${escaped(title)}</title>`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    svgText(width / 2, 22, title, 'text-anchor="middle" font-size="15" font-weight="bold"'),
    ...parts,
    "</svg>\n",
  ].join("\n");
}

export function svgText(x: number, y: number, text: string, attributes = ""): string {
  return `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" ${attributes}>${escaped(text)}</text>`;
}

export function svgLine(points: readonly (readonly number[])[], color: string, width = 1): string {
  const list = points.map((point) => point.map((value) => value.toFixed(1)).join()).join(" ");
  return `<polyline points="${list}" fill="none" stroke="${color}" stroke-width="${width}"/>`;
}

/** From the power of `base` below the values to the one above them, onto the pixels `from` to `to`. */
export function logScale(
  values: readonly number[],
  base: number,
  from: number,
  to: number,
): { ticks: number[]; at(value: number): number } {
  const power = (value: number): number => Number((Math.log(value) / Math.log(base)).toFixed(9));
  const low = Math.floor(power(Math.min(...values)));
  const high = Math.max(low + 1, Math.ceil(power(Math.max(...values))));
  return {
    ticks: Array.from({ length: high - low + 1 }, (_, step) =>
      Number((base ** (low + step)).toPrecision(12)),
    ),
    at: (value) => from + ((to - from) * (power(value) - low)) / (high - low),
  };
}

function escaped(text: string): string {
  return text.replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
