/* Draws the figures of charts.py as SVG, again whenever their width changes.
 * Charts over time follow the document's "time" event, and a click on one sends "seek". */
"use strict";

function element(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function shape(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function ticks([low, high], most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (power * factor) <= most * 1.001);
  const [first, last] = [Math.ceil(low / step), Math.floor(high / step)];
  return Array.from({ length: last - first + 1 }, (_, i) => Number(((first + i) * step).toPrecision(10)));
}

/* The horizontal range at which a view from above has the same scale on both axes. */
function toScale({ x_range: [west, east], y_range: [south, north] }, aspect) {
  return [-1, 1].map((side) => (west + east + side * aspect * (north - south)) / 2);
}

function drawMark(parent, { style, x, y, top, colour }, toX, toY) {
  const point = (values) => (i) => `${toX(x[i]).toFixed(1)},${toY(values[i]).toFixed(1)}`;
  const runs = [[]];
  y.forEach((value, i) => (value === null ? runs.push([]) : runs.at(-1).push(i)));
  const paths = runs.filter((run) => run.length).map((run) => {
    if (style === "dots") return run.map((i) => `M${point(y)(i)}h0`).join("");
    const back = style === "band" ? run.map(point(top)).reverse() : [];
    return "M" + [...run.map(point(y)), ...back].join("L");
  });
  const looks = {
    solid: { "stroke-width": 2 },
    dashed: { "stroke-width": 1.3, "stroke-dasharray": "5 3" },
    dotted: { "stroke-width": 1.3, "stroke-dasharray": "1.5 3" },
    dots: { "stroke-width": x.length > 50 ? 3 : 8, "stroke-linecap": "round" },
    band: { fill: colour, "fill-opacity": 0.25, stroke: "none" },
  };
  shape(parent, "path", {
    d: paths.join(""), fill: "none", stroke: colour, "stroke-linejoin": "round", ...looks[style],
  });
}

class ChartView {
  constructor(parent, chart) {
    this.chart = chart;
    const card = element(parent, "div", "", "chart");
    element(card, "h3", chart.title).title = chart.title;
    this.svg = shape(card, "svg", { class: "plot", role: "img", "aria-label": chart.title });
    this.#legend(element(card, "div", "", "legend"));
    new ResizeObserver(() => this.#draw()).observe(card);
    if (chart.x_label !== "Time (s)") return;
    document.addEventListener("time", ({ detail }) => this.#cursor(detail));
    this.svg.addEventListener("click", ({ clientX }) => {
      const detail = this.fromX(clientX - this.svg.getBoundingClientRect().left);
      document.dispatchEvent(new CustomEvent("seek", { detail }));
    });
  }

  #legend(parent) {
    for (const mark of new Map(this.chart.marks.map((one) => [one.label, one])).values()) {
      if (!mark.label) continue;
      const entry = element(parent, "span");
      const y = mark.style === "band" ? 0 : 5;
      const x = mark.style === "dots" ? [10, 10] : [0, 20];
      drawMark(shape(entry, "svg"), { ...mark, x, y: [y, y], top: [10, 10] }, Number, Number);
      entry.append(mark.label);
    }
  }

  #draw() {
    const { svg, chart } = this;
    const { width, height } = svg.getBoundingClientRect();
    const isSpeed = chart.y_label === "Speed (m/s)"; // It gets km/h on its right.
    const [left, right, top, bottom] = [chart.rows.length ? 64 : 52, width - (isSpeed ? 42 : 10), 8, height - 36];
    if (right <= left) return;
    const scale = ([a, b], from, to) => (value) => from + ((value - a) / (b - a)) * (to - from);
    const xRange = chart.x_label === "East (m)" ? toScale(chart, (right - left) / (bottom - top)) : chart.x_range;
    const [toX, toY] = [scale(xRange, left, right), scale(chart.y_range, bottom, top)];
    Object.assign(this, { toX, fromX: scale([left, right], ...xRange) });
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    const write = (text, x, y, anchor, more) => shape(svg, "text", { x, y, "text-anchor": anchor, ...more }, text);
    for (const x of ticks(xRange, Math.max(3, (right - left) / 45))) {
      shape(svg, "path", { class: "grid", d: `M${toX(x)},${top}V${bottom}` });
      write(x, toX(x), bottom + 14, "middle");
    }
    for (const y of chart.rows.length ? chart.rows.keys() : ticks(chart.y_range, 7)) {
      shape(svg, "path", { class: "grid", d: `M${left},${toY(y)}H${right}` });
      write(chart.rows[y] ?? y, left - 6, toY(y) + 4, "end");
    }
    if (isSpeed) {
      for (const y of ticks(chart.y_range.map((end) => 3.6 * end), 7)) write(y, right + 5, toY(y / 3.6) + 4, "start");
      write("km/h", -(top + bottom) / 2, width - 3, "middle", { transform: "rotate(-90)" });
    }
    write(chart.x_label, (left + right) / 2, height - 6, "middle");
    write(chart.y_label, -(top + bottom) / 2, 11, "middle", { transform: "rotate(-90)" });
    // An inner <svg> clips whatever leaves the axes.
    const box = { x: left, y: top, width: right - left, height: bottom - top };
    const inside = shape(svg, "svg", { ...box, viewBox: Object.values(box).join(" ") });
    chart.marks.forEach((mark) => drawMark(inside, mark, toX, toY));
    this.line = shape(inside, "path", { class: "cursor" });
    this.#cursor(this.time);
  }

  #cursor(time) {
    this.time = time;
    if (time !== undefined) this.line?.setAttribute("d", `M${this.toX(time)},0v1000`);
  }
}

for (const figure of JSON.parse(document.getElementById("figures").textContent).figures) {
  figure.charts.forEach((chart) => new ChartView(document.getElementById(`figure-${figure.name}`), chart));
}
