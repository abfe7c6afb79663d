// The charts' look, from the page's tokens.

// Neighbours differ in lightness as well as in hue.
const PALETTES = {
  light: "#17897f #e0892b #4b6fd0 #d6567a #84b547 #8e5cc2 #4db6dd #9c6644 #d9b92e #66778a #f0a0b8 #1f4e79",
  dark: "#3fbfae #f0a24f #7f9cf0 #ee7f9e #9fcc63 #b68be6 #7fd4f2 #bd8a68 #ead05a #93a3b5 #f7c1d1 #3f7cb8",
};
const RAMPS = { light: ["#e3f4f1", "#5cbcb0", "#0b4f4a"], dark: ["#1b3a3a", "#2a8f84", "#a5f0e4"] };

export const darkness = matchMedia("(prefers-color-scheme: dark)");

export function currentTheme() {
  const style = getComputedStyle(document.documentElement);
  const tokens = ["text", "muted", "line", "surface", "font"];
  const scheme = darkness.matches ? "dark" : "light";
  return {
    ...Object.fromEntries(tokens.map((name) => [name, style.getPropertyValue(`--${name}`).trim()])),
    palette: PALETTES[scheme].split(" "),
    ramp: RAMPS[scheme],
  };
}

/** https://vega.github.io/vega-lite/docs/config.html */
export function configOf({ text, muted, line, surface, font, palette, ramp }, compact) {
  const size = compact ? 11 : 12;
  const guide = {
    labelColor: text,
    labelFontSize: size,
    titleColor: muted,
    titleFontSize: size,
    titleFontWeight: 500,
  };
  return {
    font: font.replaceAll('"', "'"),
    background: compact ? "transparent" : surface,
    padding: 4,
    view: { stroke: null },
    mark: { color: palette[0] },
    text: { color: muted, fontSize: size },
    range: { category: palette, heatmap: ramp },
    axis: { ...guide, domainColor: line, gridColor: line, ticks: false, labelPadding: 8, titlePadding: 10 },
    axisQuantitative: { domain: false, labelColor: muted },
    axisTemporal: { grid: false, labelColor: muted },
    legend: { ...guide, symbolType: "circle", symbolOpacity: 1, columnPadding: 14 },
    title: {
      color: text,
      subtitleColor: muted,
      anchor: "start",
      frame: "bounds",
      offset: 14,
      subtitlePadding: 6,
    },
  };
}
