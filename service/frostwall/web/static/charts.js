// Sensors over time. A <figure> names one sensor (with its limits) or several (side by side).
"use strict";

const DAY = 86400;
const controls = document.getElementById("chart-controls");
const words = JSON.parse(controls.dataset.words);
// Our English puts the day before the month.
const language = document.documentElement.lang.replace(/^en$/, "en-GB");
const timeZone = controls.dataset.zone;
const visible = new Set();
let now = Number(controls.dataset.now);
let period = sessionStorage.getItem("period") ?? "7";
let drawnAt = { site: now, real: Date.now() };

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
const number = (value) => value.toLocaleString(language, { maximumFractionDigits: 2 }).replace("-", "−");
const date = (time, parts) => new Date(time * 1000).toLocaleString(language, { timeZone, ...parts });
const DATE = { day: "numeric", month: "short" };
const CLOCK = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };

const STYLES = {
  expected: { tone: "idle", dash: [1, 5], cap: "round", width: 2 },
  warning: { tone: "warning", dash: [4, 4], width: 1.3 },
  limit: { tone: "critical", dash: [12, 4], width: 2 },
  forecast: { tone: "accent", dash: [8, 3, 2, 3], width: 2 },
  measured: { tone: "accent", width: 2.2 },
};

function span(ahead) {
  const start = Number(controls.dataset.start || Infinity);
  const since = start < now ? now - start : 365 * DAY;
  const back = period === "all" ? Math.max(since, DAY) : Number(period) * DAY;
  return [now - back, now + (ahead ? Math.min(2 * DAY, back / 3) : back / 100)];
}

async function load(sensor, [start, end], points) {
  const iso = (time) => new Date(time * 1000).toISOString();
  const query = new URLSearchParams({ start: iso(start), end: iso(end), points });
  const response = await fetch(`/api/v1/series/${encodeURIComponent(sensor)}?${query}`, { signal: AbortSignal.timeout(30000) });
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

async function draw(figure) {
  const turn = (figure.turn = (figure.turn ?? 0) + 1);
  const single = figure.dataset.sensor;
  const range = span(single);
  const caption = figure.querySelector("small");
  try {
    const names = single ? [single] : JSON.parse(figure.dataset.sensors);
    const all = await Promise.all(names.map((name) => load(name, range, single ? 1000 : 300)));
    // On a slow line every answer is overtaken by the next question, and must still be drawn.
    if (turn < (figure.shown ?? 0)) return;
    figure.shown = turn;
    const sources = all[0].limit_sources.map((key) => words[key === "expected" ? "source_expected" : key]);
    caption.textContent = all[0].unit + (single && sources.length ? ` · ${words.limit}: ${sources.join("; ")}` : "");
    plot(figure, range, all[0], single ? linesOfOne(all[0]) : linesOfMany(all, Number(figure.dataset.marked)));
  } catch {
    // The last drawing would pass for the present, "now" line and all.
    if (turn < (figure.shown ?? 0)) return;
    figure.chart?.destroy();
    figure.chart = null;
    caption.textContent = words.failed;
  }
}

function linesOfOne(series) {
  return Object.entries(STYLES).map(([kind, style]) => ({ label: words[kind], curve: series[kind], ...style }));
}

function linesOfMany(all, marked) {
  const style = (index) => (index < marked ? { tone: "critical", width: 3 } : { tone: "accent", width: 1, alpha: 0.6 });
  return all.map((series, index) => ({ label: series.sensor, curve: series.measured, ...style(index) })).reverse();
}

function plot(figure, range, series, allLines) {
  const lines = allLines.filter((line) => line.curve.times.length);
  const axis = { stroke: colour("quiet"), grid: { stroke: colour("rule"), width: 1 }, ticks: { show: false } };
  const readout = figure.querySelector("output") ?? document.createElement("output");
  const options = {
    width: figure.clientWidth,
    height: Number(figure.dataset.height),
    padding: [8, 8, 0, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, drag: { x: false } },
    tzDate: (time) => uPlot.tzDate(new Date(time * 1000), timeZone),
    scales: { x: { range }, y: { range: (_, low, high) => roomFor(low ?? 0, high ?? 0, series.unit) } },
    axes: [
      { ...axis, size: 28, space: 70, values: (_, ticks, _axis, _space, step) => ticks.map((tick) => tickLabel(tick, step)) },
      { ...axis, size: 48, values: (_, ticks) => ticks.map(number) },
    ],
    series: [{}, ...lines.map(seriesOptions)],
    hooks: {
      drawClear: [(chart) => figure.dataset.sensor && hatch(chart, [...series.gaps, ...series.faults])],
      draw: [(chart) => markTimes(chart, [...series.phases, { id: words.now, time: series.now }])],
      setCursor: [(chart) => (readout.textContent = describe(chart, lines))],
    },
  };
  const tables = lines.map(({ curve }) => [curve.times, curve.values]);
  figure.chart?.destroy();
  figure.chart = new uPlot(options, tables.length ? uPlot.join(tables) : [range], figure);
  figure.append(readout);
}

function tickLabel(time, step) {
  const clock = date(time, CLOCK);
  return step >= DAY || clock === "00:00" ? date(time, DATE) : clock;
}

function seriesOptions({ tone, dash, cap, width, alpha, curve }) {
  // A reading with a gap on both sides has no line, so it gets a dot.
  const alone = new Set(curve.times.filter((_, i) => curve.values[i - 1] == null && curve.values[i + 1] == null));
  const filter = (chart) => (alone.size ? chart.data[0].flatMap((time, i) => (alone.has(time) ? [i] : [])) : null);
  const points = { show: false, filter, size: 6, fill: colour(tone) };
  return { stroke: colour(tone), dash: dash?.map((length) => length * devicePixelRatio), cap, width, alpha, points };
}

// A flat line must not be blown up until its noise looks like an event.
function roomFor(low, high, unit) {
  const room = Math.max((high - low) * 0.1, ((unit === "°C" ? 2 : 0.2) - (high - low)) / 2);
  return [low - room, high + room];
}

function hatch({ ctx, bbox, valToPos }, spans) {
  for (const [start, end] of spans) {
    const left = Math.max(valToPos(start, "x", true), bbox.left);
    const width = Math.max(valToPos(end, "x", true) - left, 2);
    ctx.save();
    ctx.beginPath();
    ctx.rect(left, bbox.top, width, bbox.height);
    ctx.clip();
    ctx.beginPath();
    for (let x = left - bbox.height; x < left + width; x += 12 * devicePixelRatio) {
      ctx.moveTo(x, bbox.top + bbox.height);
      ctx.lineTo(x + bbox.height, bbox.top);
    }
    Object.assign(ctx, { strokeStyle: colour("idle"), lineWidth: devicePixelRatio, globalAlpha: 0.45 }).setLineDash([]);
    ctx.stroke();
    ctx.restore();
  }
}

function markTimes({ ctx, bbox, valToPos }, marks) {
  ctx.save();
  Object.assign(ctx, { fillStyle: colour("quiet"), font: `${11 * devicePixelRatio}px system-ui`, textBaseline: "top" });
  for (const { id, time } of marks) {
    const x = valToPos(time, "x", true);
    if (x < bbox.left || x > bbox.left + bbox.width) continue;
    const present = id === words.now;
    ctx.fillRect(x, bbox.top, devicePixelRatio, bbox.height);
    ctx.textAlign = present ? "right" : "left";
    ctx.fillText(id, x + (present ? -4 : 4) * devicePixelRatio, present ? bbox.top + bbox.height - 14 * devicePixelRatio : bbox.top);
  }
  ctx.restore();
}

function describe(chart, lines) {
  if (chart.cursor.left < 0) return "";
  const time = chart.posToVal(chart.cursor.left, "x");
  const reach = (chart.scales.x.max - chart.scales.x.min) / 100;
  const found = lines.flatMap(({ label, curve }) => {
    const index = curve.times.reduce((best, at, i) => (Math.abs(at - time) < Math.abs(curve.times[best] - time) ? i : best), 0);
    const value = curve.values[index];
    return value == null || Math.abs(curve.times[index] - time) > reach ? [] : [{ label, value }];
  });
  const pointed = chart.posToVal(chart.cursor.top, "y");
  const nearest = () => found.sort((a, b) => Math.abs(a.value - pointed) - Math.abs(b.value - pointed)).slice(0, 1);
  const told = found.length > 5 ? nearest() : found.reverse();
  return [date(time, { ...DATE, ...CLOCK }), ...told.map(({ label, value }) => `${label} ${number(value)}`)].join(" · ");
}

function drawVisible() {
  drawnAt = { site: now, real: Date.now() };
  controls.querySelectorAll("button").forEach((button) => button.setAttribute("aria-pressed", button.dataset.days === period));
  visible.forEach(draw);
}

const inView = new IntersectionObserver(
  (changes) => changes.forEach(({ target, isIntersecting }) => (isIntersecting ? visible.add(target) && draw(target) : visible.delete(target))),
  { rootMargin: "600px" },
);
const resized = new ResizeObserver((changes) =>
  changes.forEach(({ target }) => target.chart?.setSize({ width: target.clientWidth, height: target.chart.height })),
);
document.querySelectorAll("figure").forEach((figure) => [inView, resized].forEach((observer) => observer.observe(figure)));
controls.querySelectorAll("button").forEach((button) =>
  button.addEventListener("click", () => {
    sessionStorage.setItem("period", (period = button.dataset.days));
    drawVisible();
  }),
);
document.addEventListener("refreshed", ({ detail: page }) => {
  now = Number(page.getElementById("chart-controls")?.dataset.now ?? now);
  // A circuit that fails while the page is open must turn red in the chart too.
  document.querySelectorAll("figure[id]").forEach((figure) => Object.assign(figure.dataset, page.getElementById(figure.id)?.dataset));
  if (now - drawnAt.site > 30 && Date.now() - drawnAt.real > 8000) drawVisible();
});
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawVisible);
drawVisible();
