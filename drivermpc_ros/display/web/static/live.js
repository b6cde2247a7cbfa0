/* The live view: the junction from above, and a card for each vehicle. */

import { dropRequests, nextRequest, showDesk } from "./desk.js";
import { address, connect, lease } from "./link.js";
import { $, BRAKE_NOW, CUES, isDark, showEnding, speedText, themeSwitch, write } from "./page.js";

const STATUS = { waiting: "Waiting to start", running: "Live", ended: "Run ended", lost: "No connection" };
const cards = new Map();
let run, view, frame, reach;
let zoom = 1;

function showStatus(status) {
  document.body.dataset.status = status;
  write($("#status"), STATUS[status]);
}

function draw() {
  if (!frame) return;
  const wanted = zoom * TopView.fit(frame.vehicles);
  reach = reach && frame.phase === "running" ? reach + 0.25 * (wanted - reach) : wanted;
  view.draw(frame.vehicles, { reach, dark: isDark(), objects: frame.objects });
}

function newCard({ id, label, colour, cue }) {
  const card = $("#card").content.firstElementChild.cloneNode(true);
  const { manual } = run.vehicles.find((vehicle) => vehicle.id === id) ?? {};
  card.style.setProperty("--vehicle", colour);
  write($(".name", card), label);
  if (cue !== "elsewhere") {
    card.href = address(`/vehicle/${id}`);
    write($(".open", card), manual ? "Drive ›" : "Display ›");
  }
  $("#cards").append(card);
  return card;
}

function showCards(vehicles) {
  for (const [id, card] of cards) {
    if (vehicles.some((vehicle) => vehicle.id === id)) continue;
    card.remove();
    cards.delete(id);
  }
  for (const vehicle of vehicles) {
    if (!cards.has(vehicle.id)) cards.set(vehicle.id, newCard(vehicle));
    const card = cards.get(vehicle.id);
    const { cue, number, unit, why, mode, speed, alert, urgent } = vehicle;
    const way = run.vehicles.find((listed) => listed.id === vehicle.id)?.way;
    write($(".way", card), way ?? vehicle.route.replace(">", " to "));
    card.dataset.cue = cue;
    card.classList.toggle("alert", Boolean(alert || urgent));
    write($(".number", card), number ?? "");
    write($(".cue", card), urgent ? BRAKE_NOW : CUES[cue]);
    write($(".now", card), frame.phase === "ended" ? "" : `now ${speedText(speed, unit)} ${unit}`);
    write($(".why", card), alert ? `⚠ ${alert}` : [mode, why].filter(Boolean).join(" · "));
  }
}

function show(next) {
  frame = next;
  write($("#time"), `${frame.time.toFixed(1)} s`);
  showStatus(frame.phase);
  showCards(frame.desk ? [] : frame.vehicles);
  showDesk(frame.desk);
  showEnding(frame.ending);
  $("#violations").hidden = !frame.violations.length;
  write($("#violations"), frame.violations.slice(-4).map((text) => `⚠ ${text}`).join("\n"));
  draw();
}

/* The last picture stays, but nothing in it may look current. */
function onLost() {
  dropRequests();
  if (frame?.phase === "ended") return;
  const unknown = { stale: true, cue: "none", number: null, speed: null, note: "", why: "", mode: "", urgent: false };
  const desk = frame?.desk && { ...frame.desk, has_hung: true };
  if (frame) show({ ...frame, desk, objects: [], vehicles: frame.vehicles.map((vehicle) => ({ ...vehicle, ...unknown })) });
  showStatus("lost");
}

function onRun(next) {
  run = next;
  view = new TopView($("canvas"), run.road);
  frame = reach = undefined;
  showCards([]);
  document.title = `${run.title} · live view`;
  write($("#title"), run.title);
  Object.assign($("#display"), { hidden: !run.driven, href: address(`/vehicle/${run.driven}`) });
  write($("#controller"), `${run.controller} controller`);
}

function zoomBy(factor) {
  zoom = Math.min(Math.max(zoom * factor, 0.15), 6);
  draw();
}

const lasts = lease(onLost);
$("#closer").onclick = () => zoomBy(1 / 1.4);
$("#further").onclick = () => zoomBy(1.4);
new ResizeObserver(draw).observe($("canvas"));
themeSwitch($("#theme"), draw);
connect({ period: 50, ask: nextRequest, onRun, onLost, onFrame: (next, askedAt) => lasts(askedAt, 0.45) && show(next) });
