// Writes a plan in Vega-Lite (https://vega.github.io/vega-lite/docs/).
//
// The answer's texts enter only as data. Fields have fixed names, and a group is a number whose name is looked
// up for the label. So no text can become an expression, and two groups with one name stay two.

import { sortedBy } from "../answers/columns.js";
import { numberOf, numberText } from "../answers/numbers.js";
import { namesOf } from "./groups.js";
import { positionOf } from "./plans.js";
import { configOf } from "./theme.js";

const MARKS = { bar, line, pie, scatter, heat };
const NARROW = 520;
const DIGIT = 7; // pixels
const TICKS = `abs(datum.value) >= 1e6 && abs(datum.value) < 1e15
  ? replace(format(datum.value, '.12~s'), 'G', 'B') : format(datum.value, ',.12~g')`;
const DATES = `datum.value % 86400000 ? utcFormat(datum.value, '%e %b %H:%M')
  : utcFormat(datum.value, utcdate(datum.value) > 1 ? '%e %b %Y' : utcmonth(datum.value) ? '%b %Y' : '%Y')`;

/** XML has no way to write most control characters, so a download with one would not open. */
const printable = (text) => text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " ").slice(0, 300);

export function cellText(term, column, labels) {
  if (!term) return "(no value)";
  return column.isMeasure && !Number.isNaN(numberOf(term)) ? numberText(term.value) : labels.text(term);
}

export function specOf(plan, answer, { width, theme, compact = false, title }) {
  const { labels, columns } = answer;
  const names = (groups) => (groups ? namesOf(groups, labels).map(printable) : []);
  const values = plan.rows.map((row, at) => ({
    at,
    x: plan.x && positionOf(row, plan.x),
    y: positionOf(row, plan.y),
    axis: plan.axis?.of[at],
    series: plan.series?.of[at],
    text: numberText(row[plan.y.index].value, Math.abs(positionOf(row, plan.y)) < 1e4 ? 2 : 0),
    said: printable(
      columns.map((each) => `${each.name}: ${cellText(row[each.index], each, labels)}`).join("; "),
    ),
  }));
  const [axisNames, seriesNames] = [names(plan.axis), names(plan.series)];
  const scene = { ...plan, values, width, theme, compact, axisNames, seriesNames, isNarrow: width < NARROW };
  const chart = MARKS[plan.kind](scene);
  return {
    width,
    autosize: { type: "fit-x", contains: "padding" },
    config: configOf(theme, compact),
    title: title && { text: title.text.map(printable), subtitle: title.subtitle.map(printable) },
    data: { values },
    ...chart,
    params: [
      { name: "axisNames", value: axisNames },
      { name: "seriesNames", value: chart.seriesNames ?? seriesNames },
    ],
  };
}

const SAID = { description: { field: "said" } };
const longest = (texts) => Math.max(...texts.map((text) => text.length)) * DIGIT;
const titleOf = (groups) => groups.columns.map(({ name }) => name).join(" · ") || null;

/** The groups' numbers: by their values if those have an order, and else by name or as they came. */
function domainOf({ columns, firsts }, names) {
  const numbers = new Map(firsts.map((row, number) => [row, number]));
  if (columns[0] && columns[0].kind !== "name")
    return sortedBy(firsts, columns[0]).map((row) => numbers.get(row));
  return [...numbers.values()].sort((a, b) => names[a].localeCompare(names[b], "en", { numeric: true }));
}

function named(scene, which, { domain, ...axis } = {}) {
  return {
    field: which,
    type: "nominal",
    scale: { domain: domain ?? domainOf(scene[which], scene[`${which}Names`]) },
    axis: {
      title: scene.compact ? null : titleOf(scene[which]),
      labelExpr: `${which}Names[datum.value]`,
      labelLimit: Math.min(260, scene.width * 0.36),
      aria: false, // it would read out the groups' numbers; each mark names its own
      ...axis,
    },
  };
}

function scaled({ values, compact, isNarrow }, which, column, { axis, ...more } = {}) {
  const common = {
    title: compact ? null : column.name,
    tickCount: isNarrow ? 4 : 6,
    labelOverlap: true,
    labelSeparation: 12,
    ...axis,
  };
  if (column.kind === "time") {
    return {
      field: which,
      type: "temporal",
      scale: { ...more.scale, zero: undefined, type: "utc" },
      axis: { ...common, labelExpr: DATES },
    };
  }
  const isWhole = values.every((value) => Number.isInteger(value[which]));
  const label = column.isMeasure ? TICKS : "format(datum.value, '.12~g')";
  const labelExpr = isWhole ? `datum.value % 1 ? '' : (${label})` : label;
  return {
    field: which,
    type: "quantitative",
    ...more,
    axis: { ...common, labelExpr, ...(isWhole && { tickMinStep: 1 }) },
  };
}

function coloured(scene, domain) {
  if (!scene.series) return {};
  const { scale } = named(scene, "series", { domain });
  const entry = Math.min(180, longest(scene.seriesNames)) + 36;
  const columns = Math.max(1, Math.floor((scene.width * 0.7) / entry));
  const legend = {
    title: scene.compact ? null : titleOf(scene.series),
    labelExpr: "seriesNames[datum.value]",
    labelLimit: 180,
    aria: false,
    orient: "top",
    columns,
    offset: 12,
  };
  return { color: { field: "series", type: "nominal", scale, legend } };
}

function bar(scene) {
  const { series, compact, axis } = scene;
  const [count, each] = [axis.firsts.length, series?.firsts.length ?? 1];
  const step = series
    ? each * (compact ? 12 : 15) + 10
    : compact
      ? 19
      : count > 16
        ? 20
        : count > 6
          ? 25
          : 34;
  const text = { type: "text", align: "left", dx: 6, dy: 1, aria: false, ...(series && { fontSize: 11 }) };
  const colour = coloured(scene);
  const bare = { labels: false, grid: false, titleAnchor: "start", titlePadding: 6 }; // each bar has its number
  return {
    height: count * step,
    encoding: {
      y: named(scene, "axis", { domain: [...axis.firsts.keys()], title: null }),
      ...(series && { yOffset: { field: "series", type: "nominal", scale: colour.color.scale } }),
    },
    layer: [
      {
        mark: { type: "bar", cornerRadiusEnd: 3, height: { band: series ? 0.92 : 0.84 } },
        encoding: {
          x: scaled(scene, "y", scene.y, { stack: null, scale: { nice: false }, axis: bare }),
          ...colour,
          ...SAID,
        },
      },
      {
        // A negative bar has its number across the zero line, where there is always room.
        transform: [{ calculate: "max(datum.y, 0)", as: "end" }],
        mark: text,
        encoding: { x: { field: "end", type: "quantitative" }, text: { field: "text" } },
      },
    ],
  };
}

function line(scene) {
  const size = scene.values.length > 150 ? 10 : scene.compact ? 24 : 44;
  const span = { scale: { zero: false, nice: false, padding: 12 }, axis: { grid: false } };
  return {
    height: scene.compact ? 130 : 260,
    encoding: { x: scaled(scene, "x", scene.x, span), y: scaled(scene, "y", scene.y), ...coloured(scene) },
    layer: [
      { mark: { type: "line", strokeWidth: size > 10 ? 2 : 1.25, strokeJoin: "round", aria: false } },
      // The wide, unseen stroke makes a small point easy to hit.
      { mark: { type: "circle", size, opacity: 1, stroke: "transparent", strokeWidth: 10 }, encoding: SAID },
    ],
  };
}

function pie(scene) {
  const { color } = coloured(scene, [...scene.values.keys()]);
  const height = scene.isNarrow ? 220 : 280;
  const place = { orient: scene.isNarrow ? "bottom" : "right", direction: "vertical" };
  return {
    width: Math.min(scene.width, 600),
    height,
    seriesNames: scene.seriesNames.map((name, at) => `${shortened(name, 24)}: ${scene.values[at].text}`),
    mark: { type: "arc", stroke: scene.theme.surface, strokeWidth: 2 },
    encoding: {
      theta: { field: "y", type: "quantitative" },
      order: { field: "at" },
      // A label that is cut would show a wrong number.
      color: {
        ...color,
        legend: { ...color.legend, ...place, labelLimit: 0, columns: 1, rowPadding: 5, title: scene.y.name },
      },
      ...SAID,
    },
  };
}

const shortened = (text, length) =>
  text.length > length ? `${[...text].slice(0, length - 1).join("")}…` : text;

function scatter(scene) {
  const scale = { zero: false, padding: 12, nice: false };
  return {
    height: scene.compact ? 130 : 320,
    mark: { type: "circle", size: scene.values.length > 500 ? 20 : 64, opacity: 0.72 },
    encoding: {
      x: scaled(scene, "x", scene.x, { scale }),
      y: scaled(scene, "y", scene.y, { scale }),
      ...coloured(scene),
      ...SAID,
    },
  };
}

function heat(scene) {
  const { values, axisNames, seriesNames, compact, theme } = scene;
  const cellWidth =
    (scene.width - Math.min(longest(seriesNames), scene.width * 0.36) - 50) / axisNames.length;
  const hasRoom = !compact && cellWidth > longest(values.map(({ text }) => text)) + 4;
  const numbers = values.map(({ y }) => y);
  const [least, greatest] = [Math.min(...numbers), Math.max(...numbers)];
  const isStrong = { field: "y", gt: least + (greatest - least) * 0.64 };
  const legend = {
    title: scene.y.name,
    orient: "bottom",
    gradientLength: 200,
    gradientThickness: 10,
    labelExpr: TICKS,
  };
  const colour = {
    field: "y",
    type: "quantitative",
    scale: { interpolate: "rgb" },
    legend: compact ? null : legend,
  };
  const text = {
    mark: { type: "text", aria: false },
    encoding: {
      text: { field: "text" },
      color: { condition: { test: isStrong, value: theme.surface }, value: theme.text },
    },
  };
  return {
    height: seriesNames.length * (compact ? 15 : seriesNames.length > 14 ? 19 : 28),
    encoding: {
      x: named(scene, "axis", {
        labelAngle: cellWidth > longest(axisNames) ? 0 : cellWidth > 24 ? -40 : -90,
        labelLimit: 120,
      }),
      y: named(scene, "series"),
    },
    layer: [
      {
        mark: { type: "rect", stroke: theme.surface, strokeWidth: 1.5, cornerRadius: 3 },
        encoding: { color: colour, ...SAID },
      },
      ...(hasRoom ? [text] : []),
    ],
  };
}
