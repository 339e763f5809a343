// Draws a design's flows on the land or in layers, for the reports and for the app.
// `sites` comes from map_data.py, and numbers the plants, then the DCs, then the zones.
// Users' names reach the page only through textContent, so markup in them stays text.
"use strict";

const SVG = "http://www.w3.org/2000/svg";
const MAP_MARGIN = 26;
const LABEL_DIRECTIONS = [[1, -1], [1, 0], [0, -1], [-1, -1], [1, 1], [-1, 0], [0, 1], [-1, 1]];
const asPercent = new Intl.NumberFormat("en", { style: "percent", maximumSignificantDigits: 3 });
const WHOLE_MAP = { zoom: 1, x: 0, y: 0 };
const kindOf = (sites, site) => ["plant", "dc", "zone"].find((kind) => site < sites.kinds[kind]);

function addShape(parent, tag, attributes, tooltip) {
  const shape = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  if (tooltip) addShape(shape, "title", {}).textContent = tooltip;
  return parent.appendChild(shape);
}

// What each lane and each site carries, and who feeds and is fed by each site.
// A route is its stops, its units and its risk.
function flowsOf(routes) {
  const [lanes, loads] = [new Map(), new Map()];
  const carry = (totals, key, fresh, units, risk) => {
    if (!totals.has(key)) totals.set(key, { ...fresh, units: 0, unitsAtRisk: 0 });
    const total = totals.get(key);
    total.units += units;
    total.unitsAtRisk += units * risk;
    total.risk = total.unitsAtRisk / (total.units || 1);
    return total;
  };
  for (const [stops, units, risk] of routes) {
    stops.forEach((site, stop) => {
      const load = carry(loads, site, { from: new Set(), to: new Set() }, units, risk);
      if (!stop) return;
      const origin = stops[stop - 1];
      load.from.add(origin);
      loads.get(origin).to.add(site);
      carry(lanes, `${origin} ${site}`, { origin, site }, units, risk);
    });
  }
  return { lanes: [...lanes.values()].sort((a, b) => b.site - a.site), loads };
}

// The open plants and DCs: DCs first, and the busiest first.
function openSites(sites, design, flows) {
  const units = (site) => flows.loads.get(site)?.units ?? 0;
  return Object.keys(design.open).map(Number).sort((a, b) =>
    (kindOf(sites, b) === "dc") - (kindOf(sites, a) === "dc") || units(b) - units(a));
}

// Returns where each site and any other place lies, in pixels, and the box of each label.
// `view` zooms about the middle and then shifts by x and y. Each site's shape has `data-site`.
function drawMap(map, sites, design, flows, worstRisk, view = WHOLE_MAP, margin = MAP_MARGIN) {
  const { width, height } = map.getBoundingClientRect();
  map.setAttribute("viewBox", `0 0 ${width} ${height}`);
  map.replaceChildren();
  // A map keeps its shape; layers fill the box.
  let scales = [width, height].map((length, axis) =>
    (view.zoom * (length - 2 * margin)) / Math.max(sites.extent[axis], 1e-3));
  if (sites.geographic) scales = scales.map(() => Math.min(...scales));
  const [across, up] = scales;
  const left = view.x + (width - sites.extent[0] * across) / 2;
  const bottom = view.y + (height + sites.extent[1] * up) / 2;
  const locate = (place) => place && [left + place[0] * across, bottom - place[1] * up];
  const at = sites.at.map(locate);
  const colour = (risk) =>
    sites.colours[Math.round(Math.min(1, risk / (worstRisk || 1)) * (sites.colours.length - 1))];
  drawLand(map, sites, width, height, `matrix(${across} 0 0 ${-up} ${left} ${bottom})`);
  drawLanes(map, sites, flows, at, colour);
  drawSites(map, sites, design, flows, at, colour);
  const named = openSites(sites, design, flows).filter((site) => at[site]);
  const taken = drawLabels(map, width, height, named.map((site) => [at[site], sites.names[site]]));
  return { at, locate, taken, width, height };
}

function drawLand(map, sites, width, height, transform) {
  const { land, paints } = sites;
  if (!land.coasts) return;
  addShape(map, "rect", { width, height, fill: paints.sea });
  addShape(map, "path", { class: "land", d: land.coasts, transform, fill: paints.land, stroke: paints.coast });
  addShape(map, "path", { class: "land", d: land.borders, transform, fill: "none", stroke: paints.border });
  addShape(map, "text", { class: "credit", x: width - 5, y: height - 5 }).textContent = land.credit;
}

function drawLanes(map, sites, flows, at, colour) {
  const [thinnest, widest] = sites.widths;
  const allUnits = sites.units.reduce((sum, units) => sum + units) || 1;
  for (const { origin, site, units, risk } of flows.lanes) {
    if (!at[origin]) continue;
    const [[x1, y1], [x2, y2]] = [at[origin], at[site]];
    const width = 1.2 * Math.max(thinnest, widest * Math.sqrt(units / allUnits));
    addShape(map, "line", { class: "flow", "data-lane": `${origin} ${site}`, x1, y1, x2, y2, stroke: colour(risk), "stroke-width": width });
  }
}

function drawSites(map, sites, design, flows, at, colour) {
  const mostUnits = sites.units.reduce((most, units) => Math.max(most, units)) || 1;
  const largest = Math.min(5, Math.max(2, 40 / Math.sqrt(sites.units.length)));
  for (const [site, { units, risk, from }] of flows.loads) {
    if (site < sites.kinds.dc) continue;
    const [cx, cy] = at[site];
    const r = largest * Math.sqrt(0.2 + (0.8 * units) / mostUnits);
    const tooltip = `${sites.names[site]}, served by ${namesOf(sites, from)}: ` +
      `cut off ${asPercent.format(risk)} of the time`;
    addShape(map, "circle", { class: "zone", "data-site": site, cx, cy, r, fill: colour(risk) }, tooltip);
  }
  at.slice(0, sites.kinds.dc).forEach((place, site) => {
    if (!place) return;
    const [x, y] = place;
    const use = flows.loads.has(site) ? "used" : site in design.open ? "standby" : "unused";
    if (kindOf(sites, site) === "plant") {
      const d = `M${x},${y - 10}l10,10l-10,10l-10,-10z`;
      addShape(map, "path", { class: `plant ${use}`, "data-site": site, d }, `Plant ${sites.names[site]}`);
    } else {
      const square = { class: `dc ${use}`, "data-site": site, x: x - 4, y: y - 4, width: 8, height: 8 };
      addShape(map, "rect", square, `DC ${sites.names[site]}`);
    }
  });
}

function namesOf(sites, numbers) {
  return [...numbers].map((site) => sites.names[site]).join(" and ");
}

// Puts each name on a free side of its point, if possible one where no other point is nearer.
// A name that fits nowhere is left out. Returns the boxes that are now taken, `before` included.
function drawLabels(map, width, height, labels, { before = [], gap = 11, look = {} } = {}) {
  const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
  const fromMiddle = (box, [x, y]) => Math.hypot(box[0] + box[2] - 2 * x, box[1] + box[3] - 2 * y);
  const half = gap / 2 + 0.5;
  const taken = [...before, ...labels.map(([[x, y]]) => [x - half, y - half, x + half, y + half])];
  const named = new Set();
  for (const [[x, y], name] of labels) {
    if (named.has(`${x} ${y}`)) continue;
    named.add(`${x} ${y}`);
    const text = addShape(map, "text", look);
    text.textContent = name;
    const size = text.getBBox();
    const [halfWidth, halfHeight] = [size.width / 2 + 1, size.height / 2 + 1];
    const free = LABEL_DIRECTIONS.map(([across, down]) => {
      const away = gap / Math.hypot(across, down);
      const [cx, cy] = [x + across * (halfWidth + away), y + down * (halfHeight + away)];
      return [cx - halfWidth, cy - halfHeight, cx + halfWidth, cy + halfHeight];
    }).filter((box) => box[0] >= 0 && box[1] >= 0 && box[2] <= width && box[3] <= height &&
      !taken.some((other) => overlap(box, other)));
    const box = free.find((box) => labels.every(([other]) =>
      fromMiddle(box, other) >= fromMiddle(box, [x, y]))) ?? free[0];
    if (!box) {
      text.remove();
      continue;
    }
    text.setAttribute("x", box[0] + 1 - size.x);
    text.setAttribute("y", box[1] + 1 - size.y);
    taken.push(box);
  }
  return taken;
}
