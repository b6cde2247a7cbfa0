/* Plays the runs of report/motion.py from above, all on one slider. */
"use strict";

const CLOSE_REACH = 20;

/* The value of the last [time, value] that is not in the future. */
function inForce(changes, time) {
  return changes.findLast(([since]) => since <= time + 1e-6)?.[1];
}

function vehiclesAt(run, time) {
  const present = run.vehicles.filter(({ start, end }) => start <= time && Math.min(time, run.end) <= end);
  return present.map((vehicle) => {
    const { start, end, positions, speeds, unit: [unit, size] = ["km/h", 1 / 3.6] } = vehicle;
    const index = (positions.length - 1) * Math.min(1, (time - start) / (end - start || 1));
    const [before, after] = [Math.floor(index), Math.ceil(index)];
    const at = (values) => values[before] + (index - before) * (values[after] - values[before]);
    return {
      ...vehicle,
      position: at(positions),
      note: `${(at(speeds) / size).toFixed(0)} ${unit}`,
      status: inForce(vehicle.statuses, time) ?? "",
      intervals: inForce(vehicle.plans, time) ?? [],
      alert: [...vehicle.contacts, ...vehicle.urgent_stops].some((at) => time >= at - 1e-6 && time < at + 2),
    };
  });
}

function walkersAt(run, time) {
  return (run.walkers ?? []).filter(({ start, end }) => start <= time && time <= end).map(({ start, end, points }) => {
    const index = ((points.length - 1) * (time - start)) / (end - start || 1);
    const [before, after] = [points[Math.floor(index)], points[Math.ceil(index)]];
    const [x, y] = before.map((value, axis) => value + (index % 1) * (after[axis] - value));
    return { kind: "pedestrian", x, y, heading: 0, length: 0.5, width: 0.5 };
  });
}

class RunView {
  constructor(parent, run, road, seek) {
    this.run = run;
    const card = element(parent, "div", "", "view");
    this.view = new TopView(element(card, "canvas"), road);
    const aside = element(card, "aside");
    element(aside, "h3", run.title);
    for (const [time, text] of run.moments) element(aside, "button", text).onclick = () => seek(time);
    this.list = element(aside, "ul");
  }

  draw(vehicles, reach, time) {
    this.view.draw(vehicles, { reach, objects: walkersAt(this.run, time) });
    this.list.replaceChildren();
    const nearest = [...vehicles].sort((a, b) => Math.abs(a.position) - Math.abs(b.position)).slice(0, 16);
    for (const { label, note, status, colour } of nearest.sort((a, b) => a.id - b.id)) {
      const item = element(this.list, "li");
      item.style.borderColor = colour;
      element(item, "b", label);
      item.append(` · ${note}`);
      element(item, "span", status);
    }
  }
}

{
  const { road, runs, reach, opens_at: opensAt } = JSON.parse(document.getElementById("motion").textContent);
  const ids = ["slider", "play", "pace", "clock", "zoom", "views"];
  const [slider, play, pace, clock, zoom, parent] = ids.map((id) => document.getElementById(id));
  const end = (slider.max = Math.max(...runs.map((run) => run.end)));
  const views = runs.map((run) => new RunView(parent, run, road, seek));
  let time = 0;
  let frame = null;

  function seek(to) {
    slider.value = time = Math.min(Math.max(to, 0), end);
    clock.textContent = `${time.toFixed(2)} s`;
    const scenes = runs.map((run) => vehiclesAt(run, time));
    const shown = zoom.checked ? CLOSE_REACH : (reach ?? TopView.fit(scenes.flat()));
    views.forEach((view, i) => view.draw(scenes[i], shown, time));
    document.dispatchEvent(new CustomEvent("time", { detail: time }));
  }

  function pause() {
    cancelAnimationFrame(frame);
    [frame, play.textContent] = [null, "Play"];
  }

  function advance(last) {
    frame = requestAnimationFrame((now) => {
      seek(time + ((now - (last ?? now)) / 1000) * pace.value);
      time < end ? advance(now) : pause();
    });
  }

  play.onclick = () => {
    if (frame !== null) return pause();
    if (time >= end) seek(0);
    play.textContent = "Pause";
    advance();
  };
  slider.oninput = () => seek(Number(slider.value));
  zoom.onchange = () => seek(time);
  slider.onkeydown = (event) => {
    const way = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!way) return;
    event.preventDefault();
    seek(time + way * 0.125);
  };
  document.addEventListener("seek", ({ detail }) => seek(detail));
  new ResizeObserver(() => seek(time)).observe(parent);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => seek(time));
  seek(opensAt);
}
