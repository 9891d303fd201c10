"use strict";
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9"];
const DASHES = ["", "7 3", "2 3"];

function enliven(block) {
  const body = block.querySelector("tbody"), headers = [...block.querySelectorAll("th")];
  const collator = new Intl.Collator("en", { numeric: true });
  headers.forEach((header, column) => header.addEventListener("click", () => {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const compare = header.classList.contains("n") ? (a, b) => a - b : collator.compare;
    const keyed = [...body.rows].map(row => [row.cells[column].textContent, row]);
    keyed.sort(([a], [b]) => a && b ? sign * compare(a, b) : !a - !b);  // empty cells stay last
    body.replaceChildren(...keyed.map(([, row]) => row));
    headers.forEach(other => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  }));
  block.querySelector("input")?.addEventListener("input", event => {
    const words = event.target.value.toLowerCase().split(/\s+/);
    for (const row of body.rows) {
      const text = [...row.cells].map(cell => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every(word => text.includes(word));
    }
  });
}

function add(parent, name, attributes = {}, text = "") {
  const isHtml = ["figure", "figcaption", "p"].includes(name);
  const element = isHtml ? document.createElement(name) : document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function canvas(parent, kind, caption, width, height) {
  const figure = add(parent, "figure", { class: kind });
  add(figure, "figcaption", {}, caption);
  return add(figure, "svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": caption });
}

const label = (names, node) => names[node] && names[node] !== `${node}` ? `${node} (${names[node]})` : node;
const range = values => values.reduce(([low, high], own) => [Math.min(low, own), Math.max(high, own)], [Infinity, -Infinity]);
const scale = ([low, high], from, to) => value => from + (to - from) * (value - low) / (high - low || 1);
const pen = index => ({ fill: "none", stroke: COLOURS[index % 7], "stroke-width": 1.6, "stroke-dasharray": DASHES[index % 3] });

function drawMap(parent, { points, routes, unserved, names }) {
  const svg = canvas(parent, "map", "Routes. A square is a depot, and a cross an unserved customer.", 420, 420);
  const [xs, ys] = [0, 1].map(axis => range(points.map(point => point[axis])));
  const span = Math.max(xs[1] - xs[0], ys[1] - ys[0]);
  const x = scale([xs[0], xs[0] + span], 10, 410), y = scale([ys[0], ys[0] + span], 410, 10);
  const at = node => [x(points[node][0]), y(points[node][1])];
  routes.forEach(({ depot, trips }, index) => trips.forEach(({ stops }) => {
    add(svg, "polyline", { ...pen(index), points: [depot, ...stops.map(stop => stop[0]), depot].map(at).join(" ") });
    for (const [customer] of stops) {
      const dot = add(svg, "circle", { cx: at(customer)[0], cy: at(customer)[1], r: 2.5, fill: pen(index).stroke });
      add(dot, "title", {}, `Customer ${label(names, customer)}, route ${index + 1}`);
    }
  }));
  for (const { depot } of routes) add(svg, "rect", { x: at(depot)[0] - 5, y: at(depot)[1] - 5, width: 10, height: 10 });
  for (const customer of unserved) {
    const cross = add(svg, "path", { class: "unserved", d: `M${at(customer)} m-4,-4 l8,8 m0,-8 l-8,8`, stroke: "#000", "stroke-width": 2 });
    add(cross, "title", {}, `Customer ${label(names, customer)}, unserved`);
  }
}

function drawSchedule(parent, { routes, unserved, names }) {
  const caption = "Schedule. Solid is service, pale is waiting, a line is driving, and a triangle is a reload. Windows are drawn above."
    + (unserved.length ? ` Unserved: ${unserved.map(own => label(names, own)).join(", ")}.` : "");
  const svg = canvas(parent, "wide", caption, 1000, 40 * routes.length + 25);
  const times = range(routes.flatMap(route => route.trips.flatMap(trip => trip.times))), x = scale(times, 65, 985);
  for (let tick = 0; tick <= 5; tick++) {
    const time = times[0] + tick * (times[1] - times[0]) / 5;
    add(svg, "text", { x: x(time), y: 40 * routes.length + 18, "text-anchor": tick < 5 ? "middle" : "end" }, +time.toPrecision(4));
  }
  routes.forEach(({ trips }, index) => {
    const y = 40 * index + 29, colour = pen(index).stroke;
    const bar = (from, to, more) => add(svg, "rect", { x: x(from), y: y - 6, width: Math.max(x(to) - x(from), 1.5), height: 12, fill: colour, ...more });
    add(svg, "text", { x: 0, y: y + 4 }, `Route ${index + 1}`);
    trips.forEach(({ times: [leaves, back], stops }, number) => {
      add(svg, "path", { d: `M${x(leaves)},${y} H${x(back)}`, stroke: "#555" });
      if (number) add(svg, "path", { class: "reload", d: `M${x(leaves)},${y} l-5,9 h10 z` });
      stops.forEach(([customer, arrival, start, end, ready, due], place) => {
        if (start > arrival) bar(arrival, start, { class: "waiting", opacity: 0.22 });
        add(bar(start, end, { stroke: "#fff", "stroke-width": 0.5 }), "title", {}, `Customer ${label(names, customer)}: starts at ${start}, window ${ready} to ${due ?? "the end"}`);
        const [from, to] = [Math.max(ready, times[0]), Math.min(due ?? Infinity, times[1])].map(x);
        if (ready > times[0] || due !== null) add(svg, "path", { class: "window", d: `M${from},${y - 8 - 3 * (place % 4)} v-2 H${to} v2`, fill: "none", stroke: "#777", "stroke-width": 0.7 });
      });
    });
  });
}

function drawProgress(parent, { lines, level }) {
  const svg = canvas(parent, "progress", `Best ${level} against seconds.`, 420, 320), steps = lines.flatMap(line => line.steps);
  const end = 1.1 * range(steps.map(step => step[0]))[1], values = range(steps.map(step => step[1]));
  const x = scale([0, end], 60, 410), y = scale(values, 240, 15);
  add(svg, "path", { d: "M60,10 V255 H410", fill: "none", stroke: "#111" });
  for (const value of values) add(svg, "text", { x: 55, y: y(value) + 4, "text-anchor": "end" }, value);
  for (const time of [0, end]) add(svg, "text", { x: x(time), y: 270, "text-anchor": "end" }, +time.toPrecision(2));
  lines.forEach(({ label, steps: own }, index) => {
    if (own.length) add(svg, "path", { ...pen(index), d: own.map(([time, value], place) => place ? `H${x(time)} V${y(value)}` : `M${x(time)},${y(value)}`).join(" ") + " H410" });
    add(svg, "path", { ...pen(index), d: `M60,${288 + 18 * index} h28` });
    add(svg, "text", { x: 94, y: 292 + 18 * index }, label);
  });
}

function view(viewer) {
  const drawings = JSON.parse(viewer.querySelector("script").textContent);
  const choice = viewer.querySelector("select"), area = viewer.querySelector(".drawing");
  const draw = () => {
    const drawing = drawings[choice.selectedIndex];
    area.replaceChildren();
    if (drawing.points) drawMap(area, drawing);
    drawProgress(area, drawing);
    if (drawing.routes?.length) drawSchedule(area, drawing);
    if (!drawing.routes) add(area, "p", {}, "There is no map or schedule: the instance has no file here, or its file has changed.");
  };
  choice.addEventListener("change", draw);
  draw();
}

document.querySelectorAll(".table").forEach(enliven);
document.querySelectorAll(".viewer").forEach(view);
