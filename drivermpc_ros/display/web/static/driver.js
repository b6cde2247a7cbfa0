/* The driver's display, and the controls of a vehicle that is driven from it. */

import { countdown } from "./countdown.js";
import { Dial } from "./dial.js";
import { address, connect, lease } from "./link.js";
import {
  $, BRAKE_NOW, CUES, PER_METRE_PER_SECOND, choice, choose, isDark, showEnding, speedText, themeSwitch, write,
} from "./page.js";
import { gamepadStarts, pedals } from "./pedals.js";
import { showResult } from "./result.js";
import { sound } from "./sound.js";

const GIVE_UP_MS = 3000; // A run that is gone for this long has ended without a word.
const TAP_MS = 1000; // A tap counts for this long, since the sound takes a moment to start.
const FARTHEST = 220; // Metres up to which the picture widens for a virtual car that is coming.
const STILL_ON_THE_ARM = 25; // Metres before the centre. From there on, the picture does not turn.

const id = Number(location.pathname.split("/").at(-1));
const dial = new Dial($("#dial"));
const name = choice("page", "sessionStorage") ?? choose("page", Math.random().toString(36).slice(2), "sessionStorage");
const { announce, isAudible } = sound($("#sound"), askForTap);
let run, me, view, up, readPedal, frame, givingUp, hasSetUnit, hasClosedResult;
let tappedAt = -Infinity;
let unit = "km/h";
let requests = {};

function showAdvice({ cue, text, number = null, band = null, stop_distance = null, urgent = false, by_sight = false }) {
  const numbered = number !== null && ["faster", "hold", "slower"].includes(cue);
  const range = numbered && band !== null && [Math.max(0, number - band), number + band];
  document.body.dataset.cue = cue;
  if (urgent) $("#seat").hidden = true;
  document.body.classList.toggle("urgent", urgent);
  write($("#number"), numbered ? number : "– –");
  $("#number").classList.toggle("long", numbered && number >= 100);
  write($("#cue"), urgent ? BRAKE_NOW : CUES[cue]);
  write($("#why"), text);
  const distance = stop_distance === null ? "–" : `${Math.max(0, Math.round(stop_distance))} m`;
  // FASTER and SLOWER last until the speed is well inside the band, so they name the number.
  const changes = numbered && cue !== "hold";
  write($("#aim"), ["stop", "take_over"].includes(cue) ? "Stop within" : changes ? "Aim for" : "Stay in");
  write($("#band"), changes ? number : range ? `${Math.ceil(range[0])}–${Math.floor(range[1])}` : distance);
  dial.band(range);
  announce({ cue, number: numbered ? number : null, unit, urgent, by_sight });
}

function showSpeed(speed) {
  write($("#speed"), speedText(speed, unit));
  dial.pointer(speed === null ? null : speed * PER_METRE_PER_SECOND[unit]);
}

/* A button looks pressed only once the controller has taken the turn. */
function showTurn(way) {
  $("#turns").hidden = !way;
  if (!way) return;
  const buttons = [...document.querySelectorAll("[data-turn]")];
  for (const button of buttons) button.setAttribute("aria-pressed", button.dataset.turn === way.turn);
  write($("#driver"), way.driver || "Driver");
  const exit = way.turn && !buttons.some((button) => button.dataset.turn === way.turn) ? `To ${way.turn}. ` : "";
  write($("#taking"), exit + (way.taking && way.taking !== way.turn ? `This crossing: ${way.taking}` : ""));
}

/* Also when this page can sound, but the one that the car counts on cannot. */
function askForTap() {
  $("#wake").hidden = isAudible() && frame?.seat?.audible !== false;
}

/* The unit changes the advice, so only the driver's own page puts it back, and only once. */
function restoreUnit() {
  if (hasSetUnit || frame.seat?.page !== name || !frame.driver.shown) return;
  hasSetUnit = true;
  if (Object.hasOwn(PER_METRE_PER_SECOND, choice("unit")) && choice("unit") !== unit) requests.unit = choice("unit");
}

const alone = countdown(showAdvice);
const withdraw = (text) => alone.show(text);
const NO_SIGNAL = "no signal: drive by sight";
const adviceLasts = lease(() => withdraw(NO_SIGNAL));
const speedLasts = lease(() => showSpeed(null));

/* In a car, the way ahead is at the top, so that a virtual car from the right comes from the right. */
function drawRoad() {
  if (!frame || !(me.manual || frame.has_station)) return;
  const own = frame.vehicles.find((vehicle) => vehicle.id === id);
  const ahead = Math.min(Math.max(-(own?.position ?? 0) / 2, 0), me.manual ? 45 : 90);
  if (own && !me.manual) up = view.pose(own.route, Math.min(own.position, -STILL_ON_THE_ARM))[2];
  const centre = own ? view.point(own.route, own.position + ahead) : [0, 0];
  const unseen = frame.vehicles.filter((one) => one.virtual && one.position < 0).map((one) => view.point(one.route, one.position));
  const farthest = Math.max(0, ...unseen.map(([x, y]) => Math.hypot(x - centre[0], y - centre[1])));
  view.draw(frame.vehicles.map((one) => ({ ...one, note: "", label: one === own ? "You" : one.label })), {
    dark: isDark(), reach: Math.max(40, ahead + 22, Math.min(farthest, FARTHEST) + 12), up, centre,
    objects: frame.objects,
  });
}

function finish() {
  if (!me.manual || hasClosedResult === Boolean(frame.ending)) return;
  showResult($("#result"), frame.driver, me.bounds, `driver_${id}.yaml`);
  showEnding(frame.ending);
  $("#judging").hidden = Boolean(frame.ending);
}

/* A result that is closed before the verdict comes back with it. */
function closeResult() {
  if (!$("#result").hidden) [$("#result").hidden, hasClosedResult] = [true, Boolean(frame.ending)];
}

function onRun(next) {
  run = next;
  me = run.vehicles.find((vehicle) => vehicle.id === id);
  clearTimeout(givingUp);
  frame = givingUp = hasSetUnit = hasClosedResult = undefined;
  document.title = `${me.label} · driver's display`;
  write($("#name"), me.label);
  $("#name").style.setProperty("--vehicle", me.colour);
  document.body.classList.toggle("manual", me.manual);
  $("#result").hidden = true;
  view = new TopView($("canvas"), run.road);
  if (me.manual) readPedal ??= pedals(document.querySelectorAll("[data-pedal]"));
}

function onFrame(next, askedAt) {
  frame = next;
  const { shown, speed, speed_life, left, fallback } = frame.driver;
  unit = frame.driver.unit;
  document.querySelectorAll(".unit").forEach((element) => write(element, unit));
  dial.scale(me.top_speed * PER_METRE_PER_SECOND[unit]);
  showSpeed(speedLasts(askedAt, speed_life) ? speed : null);
  const isFresh = adviceLasts(askedAt, shown?.life ?? 0);
  if (fallback) alone.renew(fallback, askedAt);
  if (isFresh && (fallback || !alone.isRunning())) {
    alone.rest();
    showAdvice(shown);
  } else if (frame.phase === "running") withdraw(NO_SIGNAL);
  else withdraw(frame.phase === "waiting" ? "waiting for the run to start" : "the run has ended");

  showTurn(frame.driver.choice);
  document.body.classList.toggle("tested", frame.has_station);
  askForTap();
  restoreUnit();

  const mayStart = me.manual && frame.awaits_start;
  if ($("#start").hidden === mayStart) {
    $("#start").hidden = !mayStart;
    if (mayStart) $("#start button").focus();
  }
  if (left || (frame.phase === "ended" && frame.time > 0)) finish();
  drawRoad();
}

function onLost() {
  adviceLasts(0, 0);
  showSpeed(null);
  withdraw(frame?.phase === "ended" ? "the run has ended" : "no connection: drive by sight");
  $("#start").hidden = true;
  if (frame?.driver.choice) showTurn({ turn: "", taking: "" });
  if (frame && !me.manual) frame.vehicles = frame.vehicles.map((one) => ({ ...one, stale: true }));
  drawRoad();
  if (frame?.driver.estimate) givingUp ??= setTimeout(finish, GIVE_UP_MS);
}

function ask() {
  const message = { ...requests, page: name, audible: isAudible(), tapped: performance.now() < tappedAt + TAP_MS };
  requests = {};
  if (me.manual) {
    message.pedal = readPedal();
    if (frame?.awaits_start && gamepadStarts()) message.start = true;
    for (const button of document.querySelectorAll("[data-pedal]")) {
      button.style.setProperty("--pressed", Math.max(0, message.pedal * button.dataset.pedal));
    }
  }
  return message;
}

/* Browsers grant this only to pages from loopback or over HTTPS. */
const keepAwake = () => navigator.wakeLock?.request().catch(() => {});

$("#overview").href = address("/");
$("#start button").onclick = () => (requests.start = true);
$("#result .close").onclick = closeResult;
addEventListener("keydown", (event) => {
  if (event.key === "Escape") closeResult();
  if (event.key !== "Enter" || $("#start").hidden || event.target.closest("header")) return;
  event.preventDefault();
  requests.start = true;
});
for (const button of document.querySelectorAll("header button")) {
  button.addEventListener("click", (event) => event.detail && button.blur()); // Enter is then free for Start.
}
$("#unit").onclick = () => (requests.unit = choose("unit", unit === "km/h" ? "mph" : "km/h"));
$("#driver").onclick = () => {
  $("#seat").hidden = false;
  $("#seat input").focus();
};
$("#seat").onsubmit = $("#seat").onreset = (event) => {
  if (event.type === "submit") requests.driver = $("#seat input").value;
  event.preventDefault();
  [$("#seat").hidden, $("#seat input").value] = [true, ""];
};
$("#wake").onpointerup = $("#wake").onclick = () => (tappedAt = performance.now());
for (const button of document.querySelectorAll("[data-turn]")) button.onclick = () => (requests.turn = button.dataset.turn);
document.addEventListener("visibilitychange", keepAwake);
keepAwake();
askForTap();
themeSwitch($("#theme"), drawRoad);
dial.scale(70);
connect({ query: { vehicle: id }, period: 50, ask, onRun, onFrame, onLost });
