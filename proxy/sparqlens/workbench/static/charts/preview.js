// A query's usual chart, for a tab to show outside of the results.

import { answerTo, outlineOf } from "../answers/read.js";
import { fill, h } from "../lib/dom.js";
import { Canvas } from "./canvas.js";
import { planChart } from "./plans.js";
import { loadVega } from "./vega.js";

const COMPACT_BARS = 8;

export async function drawChart(element, question, { compact = false, signal } = {}) {
  const answering = outlineOf(question, signal).then((outline) => answerTo(question, outline, { signal }));
  const [answer] = await Promise.all([answering, loadVega()]);
  signal?.throwIfAborted();
  const plan = answer.rows && planChart(answer, {}, compact ? { bars: COMPACT_BARS } : {});
  if (!plan?.rows?.length) return void fill(element, h("p.empty", "Nothing to chart"));
  const canvas = new Canvas({ compact });
  fill(element, canvas.element, plan.notes.length > 0 && h("p.count.chart-note", plan.notes.join(" ")));
  await canvas.draw(plan, answer);
}
