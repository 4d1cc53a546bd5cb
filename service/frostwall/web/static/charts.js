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
const [firstDay, lastDay] = controls.querySelectorAll("input[type=date]");
let period = sessionStorage.getItem("period") ?? "7";
let fixed = null; // a range that does not follow the clock, in place of `period`
let drawnAt = { site: now, real: Date.now() };

const colour = (name) => (name[0] === "#" ? name : getComputedStyle(document.documentElement).getPropertyValue(`--${name}`));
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

// Told apart on white and on the dark ground; further lines repeat them dashed.
const TONES = ["#2f7fd1", "#e0802b", "#2c9e5b", "#a35fd0", "#c9a227", "#1fa6b3", "#d4609b", "#8a6a4f"];
const DASHES = [undefined, [7, 4], [2, 3]];

const iso = (time) => new Date(time * 1000).toISOString();
const siteClock = (time) => new Date(time * 1000).toLocaleString("sv", { timeZone });
const dayOf = (time) => siteClock(time).slice(0, 10);

// The midnight on the site that begins a day like 2027-01-11, or that which is some days later.
function midnight(day, later = 0) {
  const wanted = Date.parse(day) / 1000 + later * DAY;
  const closer = (time) => time + wanted - Date.parse(`${siteClock(time).replace(" ", "T")}Z`) / 1000;
  return closer(closer(wanted));
}

function span(ahead) {
  if (fixed) return fixed;
  const start = Number(controls.dataset.start || Infinity);
  const since = start < now ? now - start : 365 * DAY;
  const back = period === "all" ? Math.max(since, DAY) : Number(period) * DAY;
  return [now - back, now + (ahead ? Math.min(2 * DAY, back / 3) : back / 100)];
}

async function load(sensor, [start, end], points) {
  const query = new URLSearchParams({ start: iso(start), end: iso(end), points, language: document.documentElement.lang });
  const response = await fetch(`/api/v1/series/${encodeURIComponent(sensor)}?${query}`, { signal: AbortSignal.timeout(30000) });
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

async function draw(figure) {
  const turn = (figure.turn = (figure.turn ?? 0) + 1);
  const single = figure.dataset.sensor;
  // A page that is open without a login brings its series with it.
  const given = figure.dataset.series && JSON.parse(figure.dataset.series);
  const range = given ? [given.start, given.end] : span(single && !("aligned" in figure.dataset));
  const caption = figure.querySelector("small");
  try {
    const names = single ? [single] : JSON.parse(figure.dataset.sensors);
    const all = given ? [given] : await Promise.all(names.map((name) => load(name, range, single ? 1000 : 300)));
    // On a slow line every answer is overtaken by the next question, and must still be drawn.
    if (turn < (figure.shown ?? 0)) return;
    figure.shown = turn;
    const sources = all[0].limit_sources.map((key) => words[key === "expected" ? "source_expected" : key]);
    caption.textContent = all[0].unit + (single && sources.length ? ` · ${words.limit}: ${sources.join("; ")}` : "");
    const named = "named" in figure.dataset;
    const lines = single ? linesOfOne(all[0]) : named ? linesByName(all) : linesOfMany(all, Number(figure.dataset.marked));
    const marks = marksOf(all);
    plot(figure, range, all[0], lines, marks);
    const byHand = lines.filter((line) => line.dots && line.curve.times.length);
    explain(figure, named ? [...lines.filter((line) => !line.dots), ...byHand.slice(0, 1)] : byHand, marks);
    if (!given) offerDownloads(figure, names, range);
  } catch {
    // The last drawing would pass for the present, "now" line and all.
    if (turn < (figure.shown ?? 0)) return;
    figure.chart?.destroy();
    figure.chart = null;
    caption.textContent = words.failed;
  }
}

function linesOfOne(series) {
  return [...Object.entries(STYLES).map(([kind, style]) => ({ label: words[kind], curve: series[kind], ...style })), handLine(series)];
}

function handLine(series) {
  return { tone: "ink", dots: true, curve: series.by_hand, label: words.by_hand };
}

function linesByName(all) {
  const style = (index) => ({ tone: TONES[index % TONES.length], dash: DASHES[Math.floor(index / TONES.length)], width: 1.8 });
  return [...all.map((series, index) => ({ label: series.sensor, curve: series.measured, ...style(index) })), ...all.map(handLine)];
}

// Each once, since a note on the whole site comes with every sensor.
function marksOf(all) {
  const distinct = new Map(all.flatMap((series) => series.marks).map((mark) => [`${mark.time} ${mark.text}`, mark]));
  return [...distinct.values()].sort((a, b) => a.time - b.time);
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function explain(figure, lines, marks) {
  figure.querySelectorAll(".legend, .marks").forEach((old) => old.remove());
  const entry = ({ label, tone, dash, dots }) => {
    const href = `/sensors/${encodeURIComponent(label)}`;
    const sample = dots ? '<circle cx="14" cy="5" r="4" fill="none"/>' : `<path d="M0 5h28" stroke-dasharray="${dash ?? 0}"/>`;
    const item = element("li", { innerHTML: `<svg viewBox="0 0 28 10" stroke="${colour(tone)}" stroke-width="2">${sample}</svg>` });
    const link = element("a", { href }, label);
    item.append(dots ? label : link);
    return item;
  };
  const told = marks.map(({ time, text }) => element("li", {}, `${date(time, { ...DATE, ...CLOCK })} · ${text}`));
  if (lines.length) figure.append(element("ul", { className: "legend" }, ...lines.map(entry)));
  if (marks.length) figure.append(element("ol", { className: "marks" }, ...told));
}

function offerDownloads(figure, names, [start, end]) {
  const link = (format, name) => {
    const query = new URLSearchParams([["format", format], ["start", iso(start)], ["end", iso(end)], ...names.map((id) => ["sensor", id])]);
    return element("a", { href: `/export?${query}` }, name);
  };
  figure.querySelector(".downloads")?.remove();
  figure.querySelector("figcaption").append(element("span", { className: "downloads" }, link("xlsx", words.workbook), link("csv", "CSV")));
}

function linesOfMany(all, marked) {
  const style = (index) => (index < marked ? { tone: "critical", width: 3 } : { tone: "accent", width: 1, alpha: 0.6 });
  return all.map((series, index) => ({ label: series.sensor, curve: series.measured, ...style(index) })).reverse();
}

function plot(figure, range, series, allLines, marks) {
  const lines = allLines.filter((line) => line.curve.times.length);
  const axis = { stroke: colour("quiet"), grid: { stroke: colour("rule"), width: 1 }, ticks: { show: false } };
  const readout = figure.querySelector("output") ?? element("output", { role: "note" }); // no status to be announced
  const options = {
    width: figure.clientWidth,
    height: Number(figure.dataset.height),
    padding: [8, 8, 0, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, drag: { x: !figure.dataset.series, setScale: false, dist: 8 } },
    tzDate: (time) => uPlot.tzDate(new Date(time * 1000), timeZone),
    scales: { x: { range }, y: { range: (_, low, high) => roomFor(low ?? 0, high ?? 0, series.unit) } },
    axes: [
      { ...axis, size: 28, space: 70, values: (_, ticks, _axis, _space, step) => ticks.map((tick) => tickLabel(tick, step)) },
      { ...axis, size: 48, values: (_, ticks) => ticks.map(number) },
    ],
    series: [{}, ...lines.map(seriesOptions)],
    hooks: {
      drawClear: [(chart) => figure.dataset.sensor && hatch(chart, [...series.gaps, ...series.faults])],
      draw: [(chart) => markTimes(chart, [...series.phases, { id: words.now, time: series.now }]), (chart) => flag(chart, marks)],
      setSelect: [zoom],
      setCursor: [(chart) => (readout.textContent = describe(chart, lines))],
    },
  };
  const tables = lines.map(({ curve }) => [curve.times, curve.values]);
  // Mode 2 widens a break over the other lines' times, which would otherwise bridge most of it.
  const joined = () => uPlot.join(tables, tables.map(() => [2, 2]));
  figure.chart?.destroy();
  figure.chart = new uPlot(options, tables.length ? joined() : [range], figure);
  figure.append(readout);
}

function tickLabel(time, step) {
  const clock = date(time, CLOCK);
  return step >= DAY || clock === "00:00" ? date(time, DATE) : clock;
}

function seriesOptions({ tone, dash, cap, width, alpha, curve, dots }) {
  if (dots) return { stroke: colour(tone), paths: () => null, points: { show: true, size: 9, width: 1.5, fill: colour("card") } };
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

// Numbered as in the list under the chart.
function flag({ ctx, bbox, valToPos }, marks) {
  const [pixel, top] = [devicePixelRatio, bbox.top + 22 * devicePixelRatio];
  ctx.save();
  Object.assign(ctx, { font: `bold ${10 * pixel}px system-ui`, textAlign: "center", textBaseline: "middle" });
  marks.forEach(({ time }, index) => {
    const x = valToPos(time, "x", true);
    ctx.fillStyle = colour("quiet");
    ctx.fillRect(x - pixel / 2, top, pixel, bbox.top + bbox.height - top);
    ctx.beginPath();
    ctx.arc(x, top, 8 * pixel, 0, 2 * Math.PI);
    ctx.fill();
    ctx.fillStyle = colour("card");
    ctx.fillText(index + 1, x, top + pixel / 2);
  });
  ctx.restore();
}

function zoom({ select, posToVal }) {
  const range = [select.left, select.left + select.width].map((position) => Math.round(posToVal(position, "x")));
  if (range[1] - range[0] >= 60) choose(range);
}

// The address keeps the days, so that the page can be reloaded or passed on.
function choose(range) {
  fixed = range;
  showDays();
  const address = new URL(location);
  for (const { name, value } of [firstDay, lastDay]) range ? address.searchParams.set(name, value) : address.searchParams.delete(name);
  history.replaceState(null, "", address);
  drawVisible();
}

function showDays() {
  // As whole days, "7 days" are today and the six before it.
  const [start, end] = fixed ?? [span(false)[0] + (Number(period) > 1 ? DAY : 0), now + 1];
  // Setting a field that is being typed in would throw the typing away.
  [[firstDay, dayOf(start)], [lastDay, dayOf(end - 1)]].forEach(([input, day]) => input.value === day || (input.value = day));
}

// Null while a date is still being typed.
function chosenDays() {
  const whole = [firstDay, lastDay].every(({ value }) => /^(19[7-9]|2[01]\d)\d-/.test(value)) && firstDay.value <= lastDay.value;
  return whole ? [midnight(firstDay.value), midnight(lastDay.value, 1)] : null;
}

function followDays() {
  const asked = new URLSearchParams(location.search);
  [firstDay.value, lastDay.value] = [asked.get("from"), asked.get("to") ?? dayOf(now)];
  fixed = chosenDays();
  showDays();
  for (const input of [firstDay, lastDay]) input.addEventListener("change", () => chosenDays() && choose(chosenDays()));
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
  controls.querySelectorAll("button").forEach((button) => button.setAttribute("aria-pressed", !fixed && button.dataset.days === period));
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
    choose(null);
  }),
);
document.addEventListener("refreshed", ({ detail: page }) => {
  now = Number(page.getElementById("chart-controls")?.dataset.now ?? now);
  // A circuit that fails while the page is open must turn red in the chart too.
  document.querySelectorAll("figure[id]").forEach((figure) => Object.assign(figure.dataset, page.getElementById(figure.id)?.dataset));
  const over = fixed && fixed[1] < drawnAt.site;
  if (!over && now - drawnAt.site > 30 && Date.now() - drawnAt.real > 8000) drawVisible();
});
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawVisible);
if (firstDay) followDays();
drawVisible();
