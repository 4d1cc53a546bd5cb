// Keeps the page current, and says so loudly when it cannot.
"use strict";

const EVERY = 3000;
const LOST_AFTER = 12000;
const banner = document.getElementById("lost");
let lastContact = Date.now();
let title = document.title;
let asked = 0;
let shown = 0;

async function refresh() {
  const turn = ++asked;
  try {
    const response = await fetch(location.href, { headers: { "Frostwall-Refresh": "1" }, signal: AbortSignal.timeout(LOST_AFTER) });
    if (response.redirected) return location.reload(); // the login has ended
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    // A proxy's error page is an answer too, but not ours.
    if (response.status >= 500 || !page.getElementById("clock") || turn < shown) return;
    const regions = [...document.querySelectorAll("[data-live]")];
    // What the page showed is gone, such as a sensor after a reload, and its last state must not stay.
    if (regions.some((region) => !page.getElementById(region.id))) return location.reload();
    shown = turn;
    lastContact = Date.now();
    title = page.title;
    regions.forEach((region) => update(region, page.getElementById(region.id)));
    document.dispatchEvent(new CustomEvent("refreshed", { detail: page }));
  } catch {
    // `watch` tells the reader.
  } finally {
    watch();
  }
}

function update(region, fresh) {
  const markup = fresh.outerHTML;
  if (markup === (region.markup ?? region.outerHTML)) return;
  const focused = region.contains(document.activeElement) ? [...focusable(region)].indexOf(document.activeElement) : -1;
  const scrolled = [...region.querySelectorAll(".scroll")].map((table) => table.scrollLeft);
  const typing = document.activeElement;
  keepEntries(region, fresh);
  region.replaceWith(fresh);
  if (fresh.contains(typing)) typing.focus({ preventScroll: true });
  fresh.querySelectorAll(".scroll").forEach((table, index) => (table.scrollLeft = scrolled[index] ?? 0));
  fresh.markup = markup;
  focusable(fresh)[focused]?.focus({ preventScroll: true });
}

// What someone has begun to fill in moves over to the same form in the fresh region.
function keepEntries(region, fresh) {
  const about = (form) => [form.getAttribute("action"), ...[...form.querySelectorAll("[type=hidden]:not([name=csrf])")].map((each) => each.value)].join();
  for (const form of region.querySelectorAll("form")) {
    const same = [...fresh.querySelectorAll("form")].find((each) => about(each) === about(form));
    for (const entry of form.querySelectorAll("textarea, input:not([type=hidden], [type=checkbox], [type=radio])")) {
      if (entry !== document.activeElement && entry.value === entry.defaultValue) continue;
      same?.querySelector(`[name="${CSS.escape(entry.name)}"]`)?.replaceWith(entry);
    }
  }
}

function focusable(region) {
  return region.querySelectorAll("a[href]");
}

function watch() {
  const lost = Date.now() - lastContact > LOST_AFTER;
  banner.hidden = !lost;
  banner.querySelector("time").textContent = new Date(lastContact).toLocaleString(document.documentElement.lang);
  document.body.classList.toggle("lost", lost);
  document.title = lost ? banner.dataset.title : title;
}

async function poll() {
  await refresh();
  setTimeout(poll, EVERY);
}

function followSlider(slider) {
  let waiting;
  slider.addEventListener("input", () => {
    delete slider.dataset.follows;
    clearTimeout(waiting);
    waiting = setTimeout(() => {
      history.replaceState(null, "", `?day=${slider.value}`);
      refresh();
    }, 80);
  });
  document.addEventListener("refreshed", () => {
    if ("follows" in slider.dataset) slider.value = document.getElementById("field").dataset.day;
  });
}

function rememberName(input) {
  input.value ||= localStorage.getItem("name") ?? "";
  input.addEventListener("change", () => localStorage.setItem("name", input.value));
}

setTimeout(poll, EVERY);
setInterval(watch, 1000);
document.addEventListener("visibilitychange", () => document.hidden || refresh());
document.querySelectorAll("[data-live]").forEach((region) => (region.markup = region.outerHTML));
document.querySelectorAll("nav.tabs [aria-current]").forEach((tab) => (tab.parentElement.scrollLeft = tab.offsetLeft - 40));
document.querySelectorAll("#slider input").forEach(followSlider);
document.querySelectorAll("[data-remember]").forEach(rememberName);
