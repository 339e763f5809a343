// The network on the map: what the reports' map.js draws, with zooming, picking and marks on top.

import { byId, element, fill } from "./elements.js";
import { on, study, tell } from "./study.js";

const map = byId("map");
const MOST_ZOOM = 200;
const PICKING_PIXELS = 14; // a finger is wider than a small zone
const DRAG_PIXELS = 4;
const LANE_KINDS = { "plant dc": "inbound", "dc zone": "outbound", "plant zone": "direct", "dc dc": "transfer" };

let view = WHOLE_MAP;
let places = []; // in pixels, of each site and then each supplier
let marks = null; // the group that holds them, so that a day's marks need no new map
// `proposal` is a design that stands in for the study's, and the others are lists of targets or sites.
const shown = { proposal: null, selected: [], down: [], short: [] };

export function show(fields) {
  const redraw = "proposal" in fields && fields.proposal !== shown.proposal;
  Object.assign(shown, fields);
  if (redraw) draw();
  else drawMarks();
}

on("open", () => {
  view = WHOLE_MAP;
  Object.assign(shown, { proposal: null, selected: [], down: [], short: [] });
});
on("change", draw);
new ResizeObserver(draw).observe(map);

const design = () => shown.proposal ?? study.answer.design;

function draw() {
  const { sites } = study;
  if (!sites || !map.getBoundingClientRect().width) return;
  const { routes } = design();
  const worstRisk = routes.reduce((worst, route) => Math.max(worst, route[2]), 0);
  const drawn = drawMap(map, sites, design(), flowsOf(routes), worstRisk, view, sites.geographic ? MAP_MARGIN : 56);
  const suppliers = sites.suppliers_at.map(drawn.locate);
  suppliers.forEach((place, number) => place && addShape(map, "path",
    { class: "supplier", "data-site": drawn.at.length + number, d: `M${place[0]},${place[1] - 6}l6,10h-12z` },
    `Supplier ${sites.supplier_names[number]}`));
  sites.layers.forEach((heading, layer) => {
    const [x] = drawn.locate([(sites.extent[0] * layer) / Math.max(sites.layers.length - 1, 1), 0]);
    addShape(map, "text", { class: "layer", x, y: drawn.height - 12 }).textContent = heading;
  });
  places = [...drawn.at, ...suppliers];
  marks = addShape(map, "g", {});
  drawMarks();
}

// The sites that a target stands for: itself, a hazard's, or a lane's two ends.
function sitesOf(target) {
  const { targets, hazards } = study.sites;
  const [kind] = target.split(":");
  const ends = Object.keys(LANE_KINDS).find((key) => LANE_KINDS[key] === kind)?.split(" ");
  if (!ends) return Object.hasOwn(hazards, target) ? hazards[target] : [targets.indexOf(target)].filter((site) => site >= 0);
  const ids = target.slice(kind.length + 1);
  for (const { index } of ids.matchAll(/:/g)) { // an id may hold a colon
    const pair = [ids.slice(0, index), ids.slice(index + 1)].map((id, end) => targets.indexOf(`${ends[end]}:${id}`));
    if (!pair.includes(-1)) return Object.assign(pair, { lane: true });
  }
  return [];
}

function drawMarks() {
  if (!marks || !study.sites) return;
  marks.replaceChildren();
  const small = study.sites.units.length > 200;
  const ring = (site, look, r) => places[site] && addShape(marks, "circle", { class: `mark ${look}`, cx: places[site][0], cy: places[site][1], r });
  const cross = ([x, y]) => addShape(marks, "path", { class: "mark down", d: `M${x - 8},${y - 8}l16,16m0,-16l-16,16` });
  const { differing } = design();
  for (const site of differing) ring(site, "differs", site < study.sites.kinds.dc ? 11 : small ? 3.5 : 7);
  for (const site of shown.short) ring(site, "short", small ? 3.5 : 7);
  for (const ends of shown.down.map(sitesOf)) {
    const at = ends.map((site) => places[site]).filter(Boolean);
    if (!ends.lane) at.forEach(cross);
    else if (at.length === 2) cross([0, 1].map((axis) => (at[0][axis] + at[1][axis]) / 2));
  }
  for (const ends of shown.selected.map(sitesOf)) {
    for (const site of ends) ring(site, "selected", 14);
    const [from, to] = ends.map((site) => places[site]);
    if (ends.lane && from && to) addShape(marks, "path", { class: "mark selected", d: `M${from}L${to}` });
  }
  drawKey(differing.length > 0);
}

function drawKey(differs) {
  const scale = element("i");
  scale.style.background = `linear-gradient(to right, ${study.sites.colours})`;
  const worstRisk = design().routes.reduce((worst, route) => Math.max(worst, route[2]), 0);
  const entry = (look, sign, text) => element("span", null, element(`span${look}`, null, sign), ` ${text}`);
  fill(byId("map-key"),
    shown.proposal && element("strong", null, "The map shows the advice."),
    entry("", "◇", "plant"), entry("", "■", "open DC"), entry("", "□", "unused DC"),
    map.querySelector(".standby") && entry(".amber", "■", "standby"), entry("", "●", "zone"),
    map.querySelector(".supplier") && entry("", "△", "supplier"),
    differs && entry(".differs", "◯", shown.proposal ? "would change" : "differs from the baseline"),
    !byId("clock").hidden && [entry("", "✕", "down"), entry(".short", "●", "short")],
    worstRisk > 0 && element("span", null, "Share of time cut off: 0 ", scale, ` ${asPercent.format(worstRisk)}`));
}

// What lies under the pointer: a site, a lane, or else the nearest site.
function targetAt(event) {
  const { targets } = study.sites;
  const { site, lane } = document.elementFromPoint(event.clientX, event.clientY)?.dataset ?? {};
  if (site) return targets[site];
  const [x, y] = pointOf(event);
  const away = places.map((place) => (place ? Math.hypot(place[0] - x, place[1] - y) : Infinity));
  const least = away.reduce((a, b) => Math.min(a, b));
  if (least <= (lane ? PICKING_PIXELS / 2 : PICKING_PIXELS)) return targets[away.indexOf(least)];
  if (!lane) return null;
  const [from, to] = lane.split(" ").map((end) => targets[end].match(/^(\w+):(.*)$/s));
  return `${LANE_KINDS[`${from[1]} ${to[1]}`]}:${from[2]}:${to[2]}`;
}

function pointOf({ clientX, clientY }) {
  const box = map.getBoundingClientRect();
  return [clientX - box.left, clientY - box.top];
}

let frame = 0;
function move(to) {
  view = to;
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(draw);
}

// Keeps the point at (x, y) from the middle where it is.
function zoom(factor, x = 0, y = 0) {
  const by = Math.min(Math.max(view.zoom * factor, 0.25), MOST_ZOOM) / view.zoom;
  move({ zoom: view.zoom * by, x: x + (view.x - x) * by, y: y + (view.y - y) * by });
}

byId("zoom-in").onclick = () => zoom(1.6);
byId("zoom-out").onclick = () => zoom(1 / 1.6);
byId("zoom-whole").onclick = () => move(WHOLE_MAP);
map.addEventListener("wheel", (event) => {
  event.preventDefault();
  const [x, y] = pointOf(event);
  zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, x - map.clientWidth / 2, y - map.clientHeight / 2);
}, { passive: false });

let grip = null;
map.onpointerdown = (event) => {
  grip = { x: event.clientX, y: event.clientY, view, dragged: false };
  map.setPointerCapture(event.pointerId);
};
map.onpointermove = (event) => {
  if (!grip) return;
  const [across, down] = [event.clientX - grip.x, event.clientY - grip.y];
  grip.dragged ||= Math.hypot(across, down) > DRAG_PIXELS;
  if (grip.dragged) move({ ...grip.view, x: grip.view.x + across, y: grip.view.y + down });
};
map.onpointerup = (event) => {
  const target = grip && !grip.dragged && targetAt(event);
  grip = null;
  if (target) tell("pick", target);
};
map.onpointercancel = () => (grip = null);
