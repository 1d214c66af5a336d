// The data behind a link are drawn when asked for, since thousands of finished pictures would make the page slow.
document.getElementById("links")?.addEventListener("click", (event) => {
  const button = event.target.closest("button[data-bands]");
  if (!button) return;
  const bands = JSON.parse(button.dataset.bands);
  const dialog = document.getElementById("data");
  const svg = dialog.querySelector("svg");
  const [outcome, feature] = Array.from(button.closest("tr").cells, (cell) => cell.firstChild.textContent);
  dialog.querySelector("h3").textContent = `${feature}, by ${outcome}`;

  // A byte is minus the log10 of a share, in steps; the last byte stands for zero.
  const [STEPS, ZERO] = [25, 255];
  const bytes = (text) => Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const seen = bands.flatMap((band) => bytes(band.shares)).filter((value) => value < ZERO);
  const highest = Math.floor(Math.min(...seen, ZERO) / STEPS);
  const lowest = Math.max(highest + 1, Math.ceil(Math.max(...seen, 0) / STEPS));
  const [left, top, bottom, zero, slot] = [84, 12, 230, 258, 130];
  const right = left + slot * bands.length;
  const up = (value) => (value === ZERO ? zero : top + ((bottom - top) * (value / STEPS - highest)) / (lowest - highest));

  function add(tag, attributes, text = "") {
    const element = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
  }
  const line = (d, more = {}) => add("path", { d, fill: "none", stroke: "#222", ...more });
  const label = (x, y, text, anchor) => add("text", { x, y, "text-anchor": anchor, "font-size": 12 }, text);

  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${right + 8} 310`);
  svg.setAttribute("width", right + 8);
  line(`M${left} ${top}V${zero + 12}H${right}`);
  line(`M${left} ${(bottom + zero) / 2}H${right}`, { stroke: "#707070", "stroke-dasharray": "4 3" });
  label(left - 6, zero + 4, "0", "end");
  for (let power = highest; power <= lowest; power++) {
    label(left - 6, up(power * STEPS) + 4, `${(100 / 10 ** power).toFixed(Math.max(0, power - 2))}%`, "end");
  }
  bands.forEach((band, place) => {
    const x = left + slot * (place + 0.5);
    bytes(band.shares).forEach((value, k) => {
      add("circle", { cx: x + 60 * (((k * 0.618) % 1) - 0.5), cy: up(value), r: 2.2, fill: "#0072b2", opacity: 0.5 });
    });
    const [low, middle, high] = bytes(band.quartiles).map(up);
    line(`M${x - 40} ${low}h80V${high}h-80Z`);
    line(`M${x - 40} ${middle}h80`, { "stroke-width": 2.5 });
    label(x, zero + 28, band.name, "middle");
    label(x, zero + 44, band.counts, "middle");
  });
  dialog.showModal();
});
