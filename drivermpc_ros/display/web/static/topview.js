/* The junction from above, on a canvas. It needs nothing else, so a report can hold it inline.
 *
 *   const view = new TopView(canvas, road);       road: scene.road_shapes(); size the canvas with CSS
 *   view.draw(vehicles, {reach, centre, up, dark, objects});   all options may be left out
 *
 * A vehicle is {id, route, position, length, width, colour}, and may have
 *   label, note   two lines of text beside it
 *   intervals     [[low, high], ...]: predicted positions of its centre, nearest in time first
 *   alert         true rings it and adds a warning sign
 *   virtual       true draws it faint, with a dashed outline
 *   stale         true draws only its outline
 * An object is {kind, x, y, heading, length, width}: a pedestrian, or a road user whose route is not known.
 * `reach` is the metres from the middle of the canvas to its nearest edge; the default is fit(vehicles).
 * `up` is the heading that points to the top, by default north.
 */
"use strict";

class TopView {
  static THEMES = {
    light: {
      ground: "#e9eee8", grid: "#dfe5de", kerb: "#c3cac9", asphalt: "#464e59", paint: "#f4f6f8",
      card: "#ffffffee", text: "#141a22", faint: "#4d5866", alert: "#d11f2f", building: "#cdbfae",
    },
    dark: {
      ground: "#10161d", grid: "#161e27", kerb: "#3b4654", asphalt: "#252e39", paint: "#aeb9c6",
      card: "#0a0e13e6", text: "#eef2f6", faint: "#a3afbd", alert: "#ff5a63", building: "#4a4036",
    },
  };
  static FONT = 'Inter, system-ui, "Segoe UI", Roboto, sans-serif';

  constructor(canvas, road) {
    this.canvas = canvas;
    this.context = canvas.getContext("2d");
    this.road = road;
    this.routes = new Map(Object.entries(road.routes));
  }

  /* Far enough to hold whoever still approaches, so the view closes in as they do. */
  static fit(vehicles) {
    return Math.min(170, Math.max(38, ...vehicles.map((vehicle) => 16 - vehicle.position)));
  }

  /* Like the routes themselves, this goes straight on beyond both ends. */
  point(route, position) {
    const { points, positions } = this.routes.get(route);
    let i = 0;
    while (i < positions.length - 2 && positions[i + 1] < position) i++;
    const share = (position - positions[i]) / (positions[i + 1] - positions[i]);
    return points[i].map((value, axis) => value + share * (points[i + 1][axis] - value));
  }

  pose(route, position) {
    const [x0, y0] = this.point(route, position - 1.5);
    const [x1, y1] = this.point(route, position + 1.5);
    return [...this.point(route, position), Math.atan2(y1 - y0, x1 - x0)];
  }

  draw(vehicles, { reach = TopView.fit(vehicles), centre = [0, 0], up = Math.PI / 2, dark, objects = [] } = {}) {
    const { canvas, context } = this;
    const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio || 1];
    if (!width || !height) return;
    const size = [Math.round(width * ratio), Math.round(height * ratio)];
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    dark ??= matchMedia("(prefers-color-scheme: dark)").matches;
    this.theme = TopView.THEMES[dark ? "dark" : "light"];
    const scale = (this.scale = Math.min(width, height) / (2 * reach));
    const turn = Math.PI / 2 - up;
    const toScreen = new DOMMatrix().translate(width / 2, height / 2).scale(scale, -scale)
      .rotate((180 * turn) / Math.PI).translate(-centre[0], -centre[1]);
    const known = vehicles.filter((vehicle) => this.routes.has(vehicle.route));

    context.setTransform(ratio, 0, 0, ratio, 0, 0);
    context.fillStyle = this.theme.ground;
    context.fillRect(0, 0, width, height);
    context.save();
    context.transform(...[..."abcdef"].map((entry) => toScreen[entry]));
    this.#road();
    known.forEach((vehicle) => this.#prediction(vehicle));
    known.forEach((vehicle) => this.#body(vehicle));
    objects.forEach((object) => this.#object(object));
    context.restore();
    this.#labels(known, toScreen, turn, width, height);
    this.#ruler(height);
  }

  #trace(lines) {
    this.context.beginPath();
    for (const line of lines) line.forEach(([x, y], i) => this.context[i ? "lineTo" : "moveTo"](x, y));
  }

  #stroke(lines, colour, width, dashes = []) {
    const { context } = this;
    this.#trace(lines);
    Object.assign(context, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
    context.setLineDash(dashes);
    context.stroke();
    context.setLineDash([]);
  }

  #road() {
    const { context, theme, road } = this;
    const pixel = 1 / this.scale;
    for (const radius of [25, 50, 100, 150, 200]) {
      context.beginPath();
      context.arc(0, 0, radius, 0, 2 * Math.PI);
      Object.assign(context, { strokeStyle: theme.grid, lineWidth: 1.5 * pixel });
      context.stroke();
    }
    const widths = new Set([...this.routes.values()].map((lane) => lane.width));
    for (const [colour, margin] of [[theme.kerb, Math.max(1.2, 3 * pixel)], [theme.asphalt, 0.3]]) {
      for (const width of widths) {
        const lanes = [...this.routes.values()].filter((lane) => lane.width === width);
        this.#stroke(lanes.map((lane) => lane.points), colour, width + margin);
      }
    }
    this.#stroke(road.lane_lines, theme.paint + "b0", Math.max(0.15, 0.8 * pixel), [3, 3]);
    this.#stroke(road.stop_lines, theme.paint, Math.max(0.5, 1.5 * pixel));
    this.#zones();
    for (const [outlines, colour] of [[road.stripes, theme.paint + "d0"], [road.buildings, theme.building]]) {
      this.#trace(outlines);
      context.fillStyle = colour;
      context.fill();
    }
    this.#stroke(road.buildings.map((corners) => [...corners, corners[0]]), theme.faint, 1.5 * pixel);
  }

  /* A pedestrian is drawn at least large enough to be seen. */
  #object({ kind, x, y, heading, length, width }) {
    const { context } = this;
    const walks = kind === "pedestrian";
    context.beginPath();
    context.save();
    context.translate(x, y);
    context.rotate(heading);
    if (walks) context.arc(0, 0, Math.max(width / 2, 4 / this.scale), 0, 2 * Math.PI);
    else context.roundRect(-length / 2, -width / 2, length, width, 0.2 * Math.min(length, width));
    context.restore();
    Object.assign(context, { fillStyle: walks ? "#ffd23f" : "#9aa3ad", strokeStyle: walks ? "#141a22" : "#fff" });
    context.lineWidth = 1.2 / this.scale;
    context.fill();
    context.stroke();
  }

  /* Hatched, so that no vehicle's colour can be taken for one. */
  #zones() {
    const { context, theme, road } = this;
    const size = Math.max(0, ...road.zones.flat(2).map(Math.abs));
    const hatching = [];
    for (let x = -2 * size; x < 2 * size; x += Math.max(0.8, 5 / this.scale)) {
      hatching.push([[x - size, -size], [x + size, size]]);
    }
    context.save();
    this.#trace(road.zones);
    context.fillStyle = theme.paint + "24";
    context.fill();
    context.clip();
    this.#stroke(hatching, theme.paint + "90", 1 / this.scale);
    context.restore();
  }

  #stretch(route, low, high) {
    const inside = this.routes.get(route).positions.filter((position) => position > low && position < high);
    return [low, ...inside, high].map((position) => this.point(route, position));
  }

  #prediction({ route, position, length, width, colour, intervals = [], stale }) {
    if (stale || !intervals.length) return;
    const { context } = this;
    const end = Math.max(position, intervals.at(-1)[0]);
    context.globalAlpha = 0.6;
    this.#stroke([this.#stretch(route, position, end)], colour, 1.2 / this.scale);
    intervals.forEach(([low, high], i) => {
      context.globalAlpha = 0.7 * 0.75 ** i;
      this.#stroke([this.#stretch(route, low - length / 2, high + length / 2)], colour, width);
    });
    context.globalAlpha = 1;
  }

  #body({ route, position, length, width, colour, alert, stale, virtual }) {
    const { context, theme } = this;
    const [x, y, heading] = this.pose(route, position);
    const box = (...shape) => {
      context.beginPath();
      context.roundRect(...shape);
    };
    context.save();
    context.translate(x, y);
    context.rotate(heading);
    if (alert) {
      context.beginPath();
      context.arc(0, 0, length / 2 + 7 / this.scale, 0, 2 * Math.PI);
      Object.assign(context, { fillStyle: theme.alert + "40", strokeStyle: theme.alert });
      context.lineWidth = 2.5 / this.scale;
      context.fill();
      context.stroke();
    }
    const [nose, tail] = [0.36 * width, 0.2 * width];
    box(-length / 2, -width / 2, length, width, [tail, nose, nose, tail]);
    Object.assign(context, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 1.2 / this.scale });
    context.globalAlpha = virtual ? 0.6 : 1;
    if (!stale) context.fill();
    context.globalAlpha = 1;
    if (virtual) Object.assign(context, { lineWidth: 2 / this.scale }).setLineDash([4 / this.scale, 3 / this.scale]);
    context.stroke();
    if (!stale && !virtual) {
      const bonnet = length > 7 ? 0.3 : 0.25 * length;
      context.fillStyle = "#0b1018b0";
      box(length / 2 - bonnet - 0.7, -0.39 * width, 0.7, 0.78 * width, 0.2);
      context.fill();
      box(-0.38 * length, -0.35 * width, 0.4, 0.7 * width, 0.15);
      context.fill();
    }
    context.restore();
  }

  /* A label stands on its vehicle's right, off the road, and moves outwards until it covers nothing. */
  #labels(vehicles, toScreen, turn, width, height) {
    const { context, theme, scale } = this;
    const placed = vehicles.map((vehicle) => {
      const [x, y, heading] = this.pose(vehicle.route, vehicle.position);
      const point = toScreen.transformPoint({ x, y });
      return { vehicle, heading: heading + turn, x: point.x, y: point.y };
    }).filter(({ x, y }) => x > 0 && x < width && y > 0 && y < height);
    const taken = placed.map(({ vehicle, x, y }) => [x, y, vehicle.length * scale, vehicle.length * scale]);
    const overlap = (a, b) =>
      2 * Math.abs(a[0] - b[0]) < a[2] + b[2] + 4 && 2 * Math.abs(a[1] - b[1]) < a[3] + b[3] + 4;
    const clamp = (value, half, size) => Math.min(Math.max(value, half + 4), size - half - 4);
    const short = (text) => ([...text].length > 28 ? [...text].slice(0, 27).join("") + "…" : text);
    const fonts = [`600 13px ${TopView.FONT}`, `12px ${TopView.FONT}`];
    context.textBaseline = "middle";
    for (const { vehicle, heading, x, y } of placed) {
      const title = (vehicle.alert ? "⚠ " : "") + String(vehicle.label ?? vehicle.id);
      const lines = [title, ...(vehicle.note && placed.length <= 10 ? [vehicle.note] : [])].map(short);
      const w = 22 + Math.max(...lines.map((line, i) => {
        context.font = fonts[i];
        return context.measureText(line.replace(/\d/g, "0")).width;
      }));
      const h = 8 + 16 * lines.length;
      const [dx, dy] = [Math.sin(heading), Math.cos(heading)];
      const near = 3.2 * scale + 8 + (Math.abs(dx) * w + Math.abs(dy) * h) / 2;
      const spots = [0, 14, 28, 44, 64, 90, 130].map((further) => [
        clamp(x + dx * (near + further), w / 2, width), clamp(y + dy * (near + further), h / 2, height), w, h,
      ]);
      const spot = spots.find((one) => !taken.some((other) => overlap(one, other))) ?? spots[0];
      taken.push(spot);
      const [left, top] = [spot[0] - w / 2, spot[1] - h / 2];
      const tip = [Math.min(Math.max(x, left), left + w), Math.min(Math.max(y, top), top + h)];
      this.#stroke([[[x + dx * scale, y + dy * scale], tip]], vehicle.colour, 1);
      context.beginPath();
      context.roundRect(left, top, w, h, 6);
      Object.assign(context, { fillStyle: theme.card, lineWidth: 1.5 });
      context.strokeStyle = vehicle.alert ? theme.alert : vehicle.colour;
      context.fill();
      context.stroke();
      lines.forEach((line, i) => {
        Object.assign(context, { font: fonts[i], fillStyle: i ? theme.faint : theme.text });
        context.fillText(line, left + 11, top + 12.5 + 16 * i);
      });
    }
  }

  #ruler(height) {
    const { context, theme } = this;
    const metres = [1, 2, 5, 10, 20, 50, 100, 200].find((one) => one * this.scale > 44) ?? 500;
    const [right, y] = [16 + metres * this.scale, height - 16];
    this.#stroke([[[16, y - 5], [16, y], [right, y], [right, y - 5]]], theme.faint, 1.5);
    Object.assign(context, { font: `12px ${TopView.FONT}`, fillStyle: theme.faint });
    context.fillText(`${metres} m`, right + 8, y - 2);
  }
}
