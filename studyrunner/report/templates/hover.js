// Shows the cell under the pointer on every map, and on a click the command that exports it.
// report/hover.py packs the data.
const DOT_REACH_PX = 14;
const DAY_MS = 86400e3;
const readout = document.getElementById("readout");
const exporter = document.getElementById("export");
const command = exporter.querySelector("pre");
const cells = JSON.parse(document.getElementById("cells").textContent);

async function unpack() {
  const bytes = Uint8Array.from(atob(cells.table), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const values = new Float32Array(await new Response(stream).arrayBuffer());
  const count = values.length / cells.columns.length;
  return Object.fromEntries(
    cells.columns.map((name, n) => [name, values.subarray(n * count, (n + 1) * count)]),
  );
}

// The row nearest the pointer, or -1 off the map and away from its dots.
function rowAt(table, image, frame, event) {
  const box = image.getBoundingClientRect();
  const [left, right] = frame.across.map((share) => box.left + share * box.width);
  const [top, bottom] = frame.down.map((share) => box.top + share * box.height);
  const { clientX: x, clientY: y } = event;
  if (x < left || x > right || y < top || y > bottom) return -1;
  const share = (value, [low, high]) => (value - low) / (high - low);
  const dx = cells.days.map((day) => left + share(day, frame.days) * (right - left) - x);
  const dy = cells.tofs.map((tof) => bottom + share(tof, frame.tofs) * (top - bottom) - y);
  let nearest = -1;
  let least = frame.tiled ? Infinity : DOT_REACH_PX ** 2;
  for (let row = 0; row < table.tof.length; row++) {
    const distance = dx[table.departure[row]] ** 2 + dy[table.tof[row]] ** 2;
    if (distance < least) [nearest, least] = [row, distance];
  }
  return nearest;
}

function describe(table, row) {
  const line = (name, column, decimals, unit) =>
    Number.isFinite(table[column]?.[row]) && `${name} ${table[column][row].toFixed(decimals)}${unit}`;
  const lines = [
    `Departure ${cells.dates[table.departure[row]]}`,
    `Duration ${+cells.tofs[table.tof[row]].toFixed(3)} days`,
  ];
  if (Number.isFinite(table.delta_v_km_s[row])) {
    const early = table.early_day?.[row]; // in days after 1970
    lines.push(
      Number.isFinite(early) && `Early arrival ${new Date(early * DAY_MS).toISOString().slice(0, 10)}`,
      line("N =", "revolutions", 0, ""),
      line("ΔV", "delta_v_km_s", 3, " km/s"),
      line("Net mass", "net_mass_kg", 1, " kg"),
      line("Final mass", "final_mass_kg", 1, " kg"),
      line("Launch v∞", "v_inf_km_s", 2, " km/s"),
      line("Launch mass", "launch_mass_kg", 1, " kg"),
      line("nc =", "nc", 0, table.unsettled[row] ? ", unsettled" : ""),
    );
  } else if (table.infeasible[row]) {
    lines.push(
      line("N =", "revolutions", 0, ""),
      line("Infeasible:", "peak_limit_ratio", 3, " times the limit") || "Infeasible",
      Number.isFinite(table.thrust_needed_n?.[row]) &&
        `Thrust needed ${table.thrust_needed_n[row].toPrecision(3)} N`,
      table.limit?.[row] >= 0 && `Limited by: ${cells.limits[table.limit[row]]}`,
    );
  } else {
    lines.push("Not solved");
  }
  return lines.filter(Boolean).join("\n");
}

function show(message, { clientX: x, clientY: y }) {
  readout.textContent = message;
  readout.hidden = false;
  const beside = (at, size, room) => (at + 16 + size > room ? at - 16 - size : at + 16);
  readout.style.left = `${beside(x, readout.offsetWidth, innerWidth)}px`;
  readout.style.top = `${beside(y, readout.offsetHeight, innerHeight)}px`;
}

function offerExport(table, row, figure) {
  const departure = cells.dates[table.departure[row]].replace(" ", "T");
  const days = +cells.tofs[table.tof[row]].toFixed(6);
  const feasible = Number.isFinite(table.delta_v_km_s[row]);
  exporter.querySelector("span").textContent = feasible
    ? "To export this cell:"
    : `No feasible transfer leaves on ${departure} and takes ${days} days.`;
  command.textContent = feasible ? `${cells.export} --departure ${departure} --tof-days ${days}` : "";
  command.hidden = !feasible;
  figure.querySelector("img").after(exporter);
  exporter.hidden = false;
  if (feasible) getSelection().selectAllChildren(command); // ready to copy
}

const unpacked = unpack();
for (const image of document.querySelectorAll("img[data-frame]")) {
  const frame = JSON.parse(image.dataset.frame);
  const follow = async (event) => {
    const table = await unpacked;
    const row = rowAt(table, image, frame, event);
    if (row < 0) readout.hidden = true;
    else show(describe(table, row), event);
  };
  for (const kind of ["pointermove", "pointerdown"]) image.addEventListener(kind, follow);
  image.addEventListener("click", async (event) => {
    const table = await unpacked;
    const row = rowAt(table, image, frame, event);
    if (row >= 0) offerExport(table, row, image.parentElement);
  });
  image.addEventListener("mouseleave", () => (readout.hidden = true));
}
addEventListener("scroll", () => (readout.hidden = true));
