// Users' text enters the page only through textContent, or already escaped for Plotly.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const graph = byId("graph");
const traceOf = (role) => data.figures.graph.data.findIndex((trace) => trace.meta === role);
const MOST_LISTED = 30;
const MOST_NAMES = 250;

async function showScenario() {
  const scenario = data.scenarios[byId("scenario").value];
  describe(scenario);
  if (data.terminals && traceOf("terminals") >= 0) {
    const [x, y] = data.terminals[byId("scenario").value] ?? [[], []];
    await Plotly.restyle(graph, { x: [x], y: [y] }, traceOf("terminals"));
  }
  for (const role of ["cancelled", "added"].filter((role) => traceOf(role) >= 0)) {
    const along = (axis) => (scenario?.[role] ?? []).flatMap((edge) => [...data.shapes[edge][axis], null]);
    await Plotly.restyle(graph, { x: [along(0)], y: [along(1)] }, traceOf(role));
  }
}

function describe(scenario) {
  const { added = [], cancelled = [], units = [], count = 0, response, total } = scenario ?? {};
  const sentence = `In this scenario, ${response}, for a total of ${total}${count ? ":" : "."}`;
  byId("completion").textContent = scenario ? sentence : "";
  const verb = (at) => (at < cancelled.length ? "Cancel " : cancelled.length ? "Add " : "");
  const names = [...cancelled, ...added]
    .slice(0, count <= MOST_LISTED ? count : 8)
    .map((edge, at) => verb(at) + (units[at] ?? "") + data.names[edge]);
  if (names.length < count) names.push(`${(count - names.length).toLocaleString("en")} more: -o plan.csv lists them all`);
  const item = (textContent) => Object.assign(document.createElement("li"), { textContent });
  byId("added").replaceChildren(...names.map(item));
}

// Names the vertices in sight whose names fit, those with a commitment first.
function nameVertices() {
  const { x, y, marker, text: names } = graph.data[traceOf("vertices")];
  const [[left, right], [bottom, top]] = [graph.layout.xaxis.range, graph.layout.yaxis.range];
  const area = graph.querySelector(".nsewdrag").getBoundingClientRect();
  const inSight = names
    .map((_, vertex) => vertex)
    .filter((at) => left <= x[at] && x[at] <= right && bottom <= y[at] && y[at] <= top)
    .sort((a, b) => marker.color[a].localeCompare(marker.color[b]));
  const places = new Map();
  const pixel = (at) => [
    ((x[at] - left) / (right - left)) * area.width,
    ((top - y[at]) / (top - bottom)) * area.height,
  ];
  const taken = inSight.map(pixel).map(([across, down]) => [across - 4, down - 4, 8, 8]);
  for (const at of inSight.length <= MOST_NAMES ? inSight : []) {
    const lines = names[at].replace(/&#?\w+;/g, "_").split("<br>");
    const [width, height] = [7 * Math.max(...lines.map((l) => l.length)) + 6, 15 * lines.length];
    const [across, down] = pixel(at);
    const fit = [
      ["top center", across - width / 2, down - height - 6],
      ["bottom center", across - width / 2, down + 6],
      ["middle right", across + 6, down - height / 2],
      ["middle left", across - width - 6, down - height / 2],
      ["top right", across + 5, down - height - 5],
      ["top left", across - width - 5, down - height - 5],
      ["bottom right", across + 5, down + 5],
      ["bottom left", across - width - 5, down + 5],
    ].find(
      ([, u, v]) =>
        u >= 0 && v >= 0 && u + width <= area.width && v + height <= area.height &&
        taken.every(([a, b, w, h]) => u > a + w || a > u + width || v > b + h || b > v + height),
    );
    if (fit) {
      taken.push([fit[1], fit[2], width, height]);
      places.set(at, fit[0]);
    }
  }
  const pick = (values) => [[...places.keys()].map((at) => values[at])];
  const named = { x: pick(x), y: pick(y), text: pick(names), textposition: [[...places.values()]] };
  return Plotly.restyle(graph, named, traceOf("names"));
}

function setUpTable() {
  const rows = [...byId("edges").tBodies[0].rows];
  const texts = rows.map((row) => `${row.cells[0].textContent} ${row.cells[1].textContent}`.toLowerCase());
  let most = 20;
  function refresh() {
    const wanted = byId("find").value.trim().toLowerCase();
    let found = 0;
    rows.forEach((row, at) => (row.hidden = !texts[at].includes(wanted) || ++found > most));
    byId("shown").textContent = `Showing ${Math.min(found, most)} of ${found.toLocaleString("en")}.`;
    byId("more").hidden = found <= most;
  }
  byId("find").addEventListener("input", refresh);
  byId("more").addEventListener("click", () => ((most *= 5), refresh()));
  refresh();
}

function plot(id) {
  const figure = data.figures[id];
  const zooms = id === "graph" && data.form !== "columns";
  const modeBarButtons = [["zoomIn2d", "zoomOut2d", "pan2d", "zoom2d", "resetScale2d", "toImage"]];
  const config = { responsive: true, displaylogo: false, displayModeBar: zooms, modeBarButtons };
  byId(id).style.height = `${figure.layout.height}px`;
  delete figure.layout.height; // with a height of its own, a plot does not follow the window
  return Plotly.newPlot(id, { ...figure, config });
}

async function draw() {
  const { layout, data: traces } = data.figures.graph;
  if (data.form !== "columns") layout.height = Math.min(layout.height, 1.2 * graph.clientWidth);
  if (data.form === "free" && graph.clientWidth < 600) {
    for (const trace of traces) trace.line ? (trace.line.width *= 0.65) : (trace.marker.size *= 0.65);
  }
  const vertices = data.form === "free" && traces[traceOf("vertices")];
  if (vertices) {
    vertices.mode = "markers";
    const { textfont } = vertices;
    const marker = { size: 9, opacity: 0 }; // keeps each name clear of its vertex
    const look = { mode: "markers+text", hoverinfo: "skip", marker, textfont };
    traces.push({ meta: "names", x: [], y: [], ...look });
  }
  for (const id of Object.keys(data.figures)) {
    const fold = byId(id).closest("details"); // which has no width until it is opened
    if (fold && !fold.open) fold.addEventListener("toggle", () => plot(id), { once: true });
    else await plot(id);
  }
  if (vertices && vertices.x.length) {
    await nameVertices();
    graph.on("plotly_relayout", nameVertices);
  }
  if (byId("scenario")) {
    byId("scenario").addEventListener("change", showScenario);
    await showScenario();
  }
  document.body.dataset.ready = "true";
}

setUpTable();
draw();
