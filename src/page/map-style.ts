/** How the map looks. A canvas knows no CSS, so the theme's colors are read from the page. */

import type Cytoscape from "cytoscape";

export function mapStyle(): Cytoscape.StylesheetJson {
  const theme = getComputedStyle(document.body);
  const color = (name: string): string => theme.getPropertyValue(`--${name}`).trim();
  const text = {
    label: "data(label)",
    "font-family": theme.fontFamily,
    "font-size": "data(font)",
    "text-outline-color": color("card"),
    "text-outline-width": "data(outline)",
  };
  const line = (name: string) => ({ "line-color": color(name), "target-arrow-color": color(name) });
  return [
    {
      selector: "node",
      style: {
        ...text,
        color: color("text"),
        width: "data(size)",
        height: "data(size)",
        "background-color": color("idle"),
        "text-valign": "bottom",
        "text-margin-y": 4,
        "text-wrap": "wrap",
      },
    },
    {
      selector: "edge",
      style: {
        ...text,
        ...line("idle"),
        color: color("muted"),
        width: "data(size)",
        "curve-style": "bezier",
      },
    },
    { selector: "edge.faint", style: { "line-opacity": 0.45 } },
    { selector: ".network", style: { shape: "diamond" } },
    { selector: ".gateway", style: { "background-color": color("good"), "z-index": 2 } },
    {
      selector: ".self",
      style: { "background-color": color("self"), shape: "round-rectangle", "z-index": 3 },
    },
    { selector: "edge.used", style: { ...line("used"), "line-opacity": 1, "z-index": 1 } },
    {
      selector: "node.exit",
      style: { "outline-color": color("self"), "outline-width": 4, "outline-offset": 4 },
    },
    { selector: "node.down", style: { "background-color": color("bad"), color: color("bad"), "z-index": 2 } },
    {
      selector: "edge.down",
      style: { ...line("bad"), "line-style": "dashed", "line-opacity": 1, "z-index": 2 },
    },
    {
      selector: "edge.move",
      style: {
        ...line("move"),
        color: color("move"),
        "font-weight": "bold",
        "curve-style": "unbundled-bezier",
        "control-point-distances": "data(bend)",
        "target-arrow-shape": "triangle",
        "z-index": 3,
        events: "no",
      },
    },
    {
      selector: ".pointed",
      style: { "overlay-color": color("self"), "overlay-opacity": 0.15, "overlay-padding": 6, "z-index": 4 },
    },
  ];
}
