"use strict";

function enableStepper(stepper) {
  const panels = [...stepper.querySelectorAll(".panel")];
  const tabs = [...stepper.querySelectorAll("[data-stage]")];
  const [previous, next] = stepper.querySelectorAll("[data-step]");
  let current = 0;

  function show(number) {
    current = Math.max(0, Math.min(number, panels.length - 1));
    panels.forEach((panel, index) => panel.classList.toggle("shown", index === current));
    tabs.forEach((tab, index) => tab.setAttribute("aria-pressed", index === current));
    previous.disabled = current === 0;
    next.disabled = current === panels.length - 1;
  }

  tabs.forEach((tab, index) => tab.addEventListener("click", () => show(index)));
  previous.addEventListener("click", () => show(current - 1));
  next.addEventListener("click", () => show(current + 1));
  stepper.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step || event.altKey) return;
    event.preventDefault();
    const inChart = event.target.classList.contains("chart");
    show(current + step);
    (inChart ? panels[current].querySelector(".chart") : tabs[current]).focus({ preventScroll: true });
  });
  stepper.classList.add("live");
  show(Number(stepper.dataset.first));
}

// A row is depth, the band's low edge, median and high edge, and the reading. `box` is the axes' share of the picture.
function enableReadout(chart, data) {
  const [left, top, width, height] = data.box.map((share) => `${100 * share}%`);
  Object.assign(chart.style, { left, top, width, height });
  const rows = data.rows.filter((row) => row[2] !== null);
  if (!rows.length) return;
  const share = (value, [start, end]) => (value - start) / (end - start);
  const [readout] = ["readout", "rule", "dot"].map((name) => {
    const element = chart.appendChild(document.createElement("div"));
    element.className = name;
    return element;
  });
  readout.setAttribute("role", "status");
  let current = rows.indexOf(rows.reduce((peak, row) => (Math.abs(row[2]) > Math.abs(peak[2]) ? row : peak)));

  function read(number) {
    current = Math.max(0, Math.min(number, rows.length - 1));
    const [depth, low, median, high, measured] = rows[current];
    const text = (value) => value.toFixed(data.places).replace(/^-(?=[0.]+$)/, "");
    const band = data.band.replace(/[{](\d)[}]/g, (_, index) => text([low, median, high][index]));
    const reading = measured === null ? "" : `\n${data.measured} ${text(measured)} ${data.unit}`;
    const y = share(depth, data.depths);
    readout.textContent = `${depth.toFixed(2).replace(/0$/, "")} m: ${band} ${data.unit}${reading}`;
    readout.classList.toggle("above", y > 0.6);
    chart.style.setProperty("--x", `${100 * share(median, data.values)}%`);
    chart.style.setProperty("--y", `${100 * y}%`);
    chart.classList.add("reading");
  }

  function follow(event) {
    const frame = chart.getBoundingClientRect();
    const pointed = (event.clientY - frame.top) / frame.height;
    const distances = rows.map((row) => Math.abs(share(row[0], data.depths) - pointed));
    read(distances.indexOf(Math.min(...distances)));
  }

  const stop = () => chart.classList.remove("reading");
  chart.addEventListener("pointermove", follow);
  chart.addEventListener("pointerdown", follow);
  chart.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && stop());
  chart.addEventListener("focus", () => read(current));
  chart.addEventListener("blur", stop);
  chart.addEventListener("keydown", (event) => {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    read(current + step);
  });
}

document.querySelectorAll(".stepper").forEach(enableStepper);
document.querySelectorAll(".charts").forEach((pair) => {
  const data = JSON.parse(pair.dataset.charts);
  pair.querySelectorAll(".chart").forEach((chart, index) => enableReadout(chart, data[index]));
});
