// Fills the page from its data. Text goes in through textContent alone.

const model = JSON.parse(document.getElementById("data").textContent);
const { designs, ends, group, units } = model;
const KINDS = { optimum: "local optimum", "best-found": "best found" };
const LISTED = 500;
const NAMED = 200; // slack members in a case
const PERIOD = 1600; // of a mode's swing, in milliseconds
const STILL = matchMedia("(prefers-reduced-motion: reduce)");
const $ = (id) => document.getElementById(id);
const chosen = () => designs[$("design").value];
const figure = (value, digits = 4) => value?.toLocaleString("en-US", { maximumSignificantDigits: digits }) ?? "";
const titled = (name, unit, power = "") => (unit ? `${name} (${unit}${power})` : name);
const sizeOf = (design, g, member) => (!design.area[member] ? "removed" : design.sections[g] || figure(design.area[member]));
// Without limits, a utilization of 0 would read as a check that was passed.
const utilizationText = (value, digits) => (model.limited || value ? value.toFixed(digits) : "no limits");
const camera = new Camera(designs[0].nodes, drawViews);
const [, largestArea] = extent(designs.flatMap((design) => extent(design.area)));
let frame = 0;
const firstOf = [];
group.forEach((g, member) => (firstOf[g] ??= member));

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

// `sides` has an "l" or an "r" for each column.
function fill(table, sides, headings, rows) {
  const line = (parent, tag, cells) => {
    const row = add(parent, "tr");
    cells.forEach((cell, i) => add(row, tag, cell, sides[i] === "r" ? "number" : ""));
    return row;
  };
  table.replaceChildren();
  line(add(table, "thead"), "th", headings);
  const body = add(table, "tbody");
  return rows.map((cells) => line(body, "td", cells));
}

function byGroup(values, combine) {
  const totals = model.groups.map(() => 0);
  values.forEach((value, member) => (totals[group[member]] = combine(totals[group[member]], value)));
  return totals;
}

function showDesigns() {
  // These columns stand only where some design has a figure for them.
  const optional = [
    ["Sway (°)", (d) => d.rotations.sway?.toFixed(3)],
    ["Twist (°)", (d) => d.rotations.twist?.toFixed(3)],
    ["Lowest frequency (Hz)", (d) => figure(d.frequencies[0])],
  ].filter(([, cell]) => designs.some(cell));
  const headings = ["Design", "Verdict", "Kind", titled("Weight", units.mass), "Extra", "Utilization", "Governing limit", "Buckling factor", ...optional.map(([heading]) => heading), "Separation"];
  const rows = designs.map((d, i) => [
    i + 1,
    d.verdict,
    KINDS[d.kind] ?? d.kind ?? "as given",
    figure(d.weight, 6),
    i ? `+${(100 * (d.weight / designs[0].weight - 1)).toFixed(2)} %` : "",
    d.used < 1e9 ? utilizationText(d.used, 4) : "no solution",
    d.governing,
    d.buckling === null ? "none" : figure(d.buckling) + (d.buckles ? " BUCKLES" : ""),
    ...optional.map(([, cell]) => cell(d) ?? ""),
    d.separation?.toFixed(3) ?? "",
  ]);
  fill($("designs"), "lllrrrlrr" + "r".repeat(optional.length), headings, rows).forEach((row, i) => {
    row.children[headings.indexOf("Buckling factor")].classList.toggle("failed", designs[i].buckles);
    row.classList.toggle("chosen", designs[i] === chosen());
    row.classList.toggle("failed", !designs[i].feasible);
    row.onclick = () => { $("design").value = i; showAll(); };
  });
}

function showGroups() {
  const used = byGroup(chosen().utilization, Math.max);
  const unit = designs[0].sections.every(Boolean) ? "" : units.length;
  const headings = ["Group", ...designs.map((_, i) => titled(`Design ${i + 1}`, unit, "²")), `Utilization in ${+$("design").value + 1}`];
  const rows = model.groups.map((name, g) => [name, ...designs.map((d) => sizeOf(d, g, firstOf[g])), utilizationText(used[g], 2)]);
  fill($("groups"), "l".padEnd(headings.length, "r"), headings, rows).forEach((row) => row.children[+$("design").value + 1].classList.add("chosen"));
}

function showSchedule() {
  const d = chosen();
  const wanted = $("filter").value.trim().toLowerCase();
  const words = (m) => [model.members[m], model.groups[group[m]], d.sections[group[m]], d.check[m]];
  const members = [...ends.keys()]
    .filter((m) => d.area[m] && words(m).some((word) => word.toLowerCase().includes(wanted)))
    .sort((a, b) => d.utilization[b] - d.utilization[a]);
  const size = d.sections.some(Boolean) ? "Section" : titled("Area", units.length, "²");
  const headings = ["Member", "Group", size, titled("Length", units.length), titled("Mass", units.mass), titled("Force", units.force), "Case", "Check", "Utilization"];
  const rows = members.slice(0, LISTED).map((m) => [
    ...words(m).slice(0, 2), sizeOf(d, group[m], m), figure(d.length[m]), figure(d.mass[m]), figure(d.force[m]),
    model.cases[d.case[m]] ?? "", d.check[m], utilizationText(d.utilization[m], 3),
  ]);
  fill($("schedule"), "lllrrrllr", headings, rows).forEach((row, i) => {
    row.classList.toggle("failed", d.utilization[members[i]] > 1);
    row.onclick = () => showMember(members[i]);
  });
  $("explained").hidden = !members.length;
  if (members.length) showMember(members[0]);
  $("scheduled").textContent = `Member schedule of design ${+$("design").value + 1}`;
  $("shown").textContent = `${rows.length} of ${members.length} members, the most used first`;
}

function showMember(member) {
  const d = chosen();
  const used = d.utilization[member];
  const finding = model.limited || used ? `${d.check[member]}, utilization ${used.toFixed(3)}` : "no limits";
  $("member").textContent = `Member ${model.members[member]}: ${finding}`;
  $("figures").replaceChildren();
  for (const [name, values] of [[titled("area", units.length, "^2"), d.area], ...d.figures]) {
    if (values[member] === null) continue;
    const entry = add($("figures"), "div");
    add(entry, "dt", name);
    add(entry, "dd", figure(values[member]));
  }
}

// The first row has the headings. A column of numbers stands to the right.
function showTable(id, [headings, ...rows]) {
  const sides = headings.map((_, i) => (rows.some((row) => typeof row[i] === "number") ? "r" : "l"));
  const text = (cell) => (typeof cell === "string" ? cell : figure(cell, 5));
  fill($(id), sides, headings, rows.map((row) => row.map(text)));
}

function showSlack() {
  const d = chosen();
  const names = (members) => members.slice(0, NAMED).map((m) => model.members[m]).join(", ") + (members.length > NAMED ? ", …" : "");
  const rows = d.slack.map((members, i) => [model.cases[i], ...(d.unsolved.includes(i) ? ["", "no equilibrium"] : [members.length, names(members)])]);
  fill($("slack"), "lrl", ["Case", "Slack", "Members"], rows).forEach((row, i) => {
    row.classList.toggle("chosen", i === +$("case").value);
    row.onclick = () => { $("case").value = i; $("mode").value = -1; showAll(); };
  });
}

function widthIn(design, most) {
  const thin = Math.min(1, 30 / Math.sqrt(ends.length)) * Math.sqrt(camera.zoom);
  return (m) => design.area[m] && thin * (0.7 + most * Math.sqrt(design.area[m] / largestArea));
}

// Each design has its own modes. The choice stays at its place in the list.
function listModes() {
  const place = Math.min($("mode").selectedIndex, chosen().modes.length);
  $("mode").replaceChildren();
  add($("mode"), "option", "none").value = -1;
  chosen().modes.forEach(([name], i) => (add($("mode"), "option", name).value = i));
  $("mode").selectedIndex = Math.max(place, 0);
  $("modal").hidden = !chosen().modes.length;
}

// Swings the chosen mode for as long as there is one, unless the reader has asked for less motion.
function animate() {
  cancelAnimationFrame(frame);
  if (!chosen().modes[$("mode").value] || STILL.matches) return;
  frame = requestAnimationFrame(() => { drawDesign(); animate(); });
}

function drawViews() {
  drawDesign();
  drawDifferences();
}

function drawDesign() {
  const d = chosen();
  const [least, most] = extent(d.area.filter(Boolean));
  const bySize = $("colour").value === "area";
  const share = (m) => (bySize ? Math.log(d.area[m] / least) / (Math.log(most / least) || 1) : d.utilization[m]);
  const colour = (m) => (!bySize && d.utilization[m] > 1 ? "#b0009c" : blend(RAMP, share(m)));
  const slack = new Set(d.slack[$("case").value]);
  const layers = [{ nodes: d.nodes, colour: (m) => (slack.has(m) ? "#7b8492" : colour(m)), width: widthIn(d, 2.8), dashed: slack }];
  const [modeName, modeShape] = d.modes[$("mode").value] ?? [];
  const moves = modeShape ?? d.moves[$("case").value];
  $("hint").textContent = "Drag to turn, Shift-drag to move, Ctrl-scroll to zoom";
  if (d.unsolved.includes(+$("case").value)) {
    $("hint").textContent = "This case has no equilibrium";
  } else if (moves) {
    const largest = extent(moves.map((move) => Math.hypot(...move)))[1];
    const swing = modeShape && !STILL.matches ? Math.cos((2 * Math.PI * performance.now()) / PERIOD) : 1;
    const scale = largest && (0.06 * camera.size * swing) / largest;
    layers[0].nodes = d.nodes.map((node, n) => node.map((x, axis) => x + scale * moves[n][axis]));
    layers.unshift({ nodes: d.nodes, colour: () => "#d3d7de", width: (m) => d.area[m] && 0.7 });
    $("hint").textContent = modeShape ? `The shape of ${modeName}, at no scale` : `Largest displacement ${figure(largest, 3)} ${units.length ?? ""}, drawn ${figure(scale, 2)} times`;
    if (slack.size) $("hint").textContent += ". Slack members are dashed";
  }
  camera.draw($("view"), ends, model.supports, layers);
  $("low").textContent = bySize ? figure(least, 3) : "0";
  $("high").textContent = bySize ? titled(figure(most, 3), units.length, "²") : "1 (purple: above)";
}

function drawDifferences() {
  [...$("side").querySelectorAll("canvas")].forEach((canvas, i) => {
    const change = (m) => (designs[i].area[m] - designs[0].area[m]) / (designs[i].area[m] + designs[0].area[m]);
    const colour = (m) => (i ? blend(DIVERGING, 0.5 + 3 * change(m)) : "#7b8492");
    camera.draw(canvas, ends, model.supports, [{ nodes: designs[i].nodes, colour, width: widthIn(designs[i], 2.2) }]);
  });
}

function drawHistory() {
  const canvas = $("history");
  const pen = surface(canvas);
  const best = model.history.at(-1)[1];
  const top = Math.max(model.history.find(([, weight]) => weight < 1.5 * best)?.[1] ?? 0, 1.01 * best);
  const x = (analyses) => 90 + ((canvas.clientWidth - 130) * Math.log(analyses)) / Math.log(Math.max(model.analyses, 2));
  const y = (weight) => 185 - (160 * (weight - best)) / (top - best || 1);
  Object.assign(pen, { font: "12px system-ui", fillStyle: "#4d5867", textAlign: "right" });
  for (let i = 0; i <= 4; i++) {
    const weight = best + ((top - best) * i) / 4;
    pen.fillText(figure(weight), 80, y(weight) + 4);
    pen.fillRect(90, y(weight), canvas.clientWidth - 130, 0.2);
  }
  pen.fillText(titled("lightest feasible weight", units.mass) + " against analyses", canvas.clientWidth - 40, 16);
  pen.textAlign = "center";
  for (let analyses = 1; analyses <= model.analyses; analyses *= 10) pen.fillText(figure(analyses), x(analyses), 206);
  Object.assign(pen, { strokeStyle: "#1f5fc4", lineWidth: 2 });
  pen.beginPath();
  model.history.forEach(([analyses, weight], i) => {
    pen.lineTo(x(analyses), y(weight));
    pen.lineTo(x(model.history[i + 1]?.[0] ?? model.analyses), y(weight));
  });
  pen.stroke();
}

function showAll() {
  showDesigns();
  showGroups();
  showSchedule();
  if (model.ties) showSlack();
  showTable("foundations", chosen().foundations);
  showTable("materials", chosen().materials);
  $("warning").textContent = chosen().warning ?? "";
  $("stability").textContent = chosen().stability ?? "";
  $("stability").className = chosen().buckles ? "failed" : "";
  listModes();
  drawViews();
  animate();
  if (!$("searched").hidden) drawHistory();
}

$("about").textContent = `${figure(ends.length, 9)} members in ${model.groups.length} groups, ${model.cases.length} checked load case${model.cases.length === 1 ? "" : "s"}` + (model.code ? `, member checks to ${model.code}` : "");
$("caveat").textContent = model.code ? "The code's formulas come from public implementations, not from the standard's own text." : "";
model.assumptions.forEach((sentence) => add($("assumptions"), "li", sentence));
$("theory").textContent = model.order === 2 ? "Equilibrium holds on the deformed structure, with pinned joints and without imperfections." : "The analysis is of first order, with pinned joints, so second-order effects are left out.";
$("ties").hidden = !model.ties;
$("note").textContent = model.note ?? "";
$("ramp").style.background = `linear-gradient(to right, ${RAMP.map((rgb) => `rgb(${rgb})`)})`;
$("compared").hidden = designs.length < 2;
$("searched").hidden = !model.history?.length;
designs.forEach((d, i) => {
  add($("design"), "option", i + 1).value = i;
  if (designs.length < 2) return;
  const panel = add($("side"), "figure");
  camera.follow(add(panel, "canvas"));
  add(panel, "figcaption", `Design ${i + 1}: ${figure(d.weight, 6)} ${units.mass ?? ""}`);
});
model.cases.forEach((name, i) => (add($("case"), "option", name).value = i));
camera.follow($("view"));
$("case").addEventListener("change", () => ($("mode").value = -1));
$("mode").addEventListener("change", () => ($("case").value = -1));
["design", "colour", "case", "mode"].forEach((id) => $(id).addEventListener("change", showAll));
$("filter").addEventListener("input", showSchedule);
window.addEventListener("resize", showAll);
showAll();
