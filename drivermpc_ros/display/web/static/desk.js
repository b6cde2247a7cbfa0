/* The operator's desk, beside the live view of a station: commands, the cars' readiness, the plan and events. */

import { $, BRAKE_NOW, CUES, speedText, write } from "./page.js";

const COMMANDS = { unknown: "Running", release: "Released", hold: "Held", abort: "Aborted" };
const cards = new Map();
let requests = [];
let listed = {};

function add(parent, tag, text = "", className = "") {
  const child = Object.assign(document.createElement(tag), { textContent: text, className });
  parent.append(child);
  return child;
}

/* A list is built anew only when it has changed, so that its text can be selected. */
function list(element, items, build) {
  const key = JSON.stringify(items);
  if (listed[element.id] === key) return;
  listed[element.id] = key;
  element.replaceChildren();
  items.forEach((item) => build(element, item));
}

function newCard(id) {
  const card = $("#car").content.firstElementChild.cloneNode(true);
  card.dataset.car = id;
  $(".checks", card).id = `checks-${id}`;
  $("form", card).onsubmit = (event) => {
    event.preventDefault();
    requests.push({ car: id, driver: $("input", card).value });
    $("input", card).value = "";
  };
  $("#cars").append(card);
  cards.set(id, card);
  return card;
}

function showCar(car, command) {
  const card = cards.get(car.id) ?? newCard(car.id);
  const { cue = "none", number = null, urgent = false, unit = "", why = "", speed = null } = car.advice ?? {};
  card.dataset.cue = cue;
  write($(".name", card), `Vehicle ${car.id}`);
  write($(".way", card), [car.is_under_test && "under test", car.driver].filter(Boolean).join(" · "));
  write($(".number", card), number ?? "");
  write($(".cue", card), !car.advice ? "Not heard" : urgent ? BRAKE_NOW : CUES[cue]);
  write($(".now", card), car.advice ? `now ${speedText(speed, unit)} ${unit}` : "");
  write($(".why", card), car.fault || why);
  const acknowledged = car.drives_on ? "✓ acknowledged, clears the junction" : "✓ acknowledged";
  write($(".ack", card), command === "unknown" ? "" : car.has_acknowledged ? acknowledged : "✕ not acknowledged");
  $(".ack", card).classList.toggle("bad", !car.has_acknowledged);
  list($(".checks", card), car.checks, (parent, { name, value, is_good }) => {
    const check = add(parent, "div", "", is_good ? "" : "bad");
    add(check, "dt", name);
    add(check, "dd", `${is_good ? "" : "✕ "}${value}`);
  });
}

function showCase(parent, { name, repeats, passed, failed, invalid, is_running }) {
  const item = add(parent, "li", "", is_running ? "running" : failed ? "bad" : passed >= repeats ? "done" : "");
  add(item, "span", `${is_running ? "▶ " : ""}${name}`);
  const counts = [`${passed + failed} of ${repeats}`, failed && `${failed} failed`, invalid && `${invalid} invalid`];
  add(item, "span", counts.filter(Boolean).join(", "));
}

export function showDesk(desk) {
  document.body.classList.toggle("station", Boolean(desk));
  if (!desk) return;
  const trouble = desk.has_hung ? "The station does not answer. Nothing here is current." : desk.problem;
  $("#trouble").hidden = !trouble;
  write($("#trouble"), trouble);
  $("#desk").dataset.command = desk.command;
  $("#desk").classList.toggle("stale", desk.has_hung);
  for (const button of document.querySelectorAll("#desk button")) button.disabled = desk.has_hung;
  write($("#state"), COMMANDS[desk.command]);
  const unknown = { advice: null, has_acknowledged: false, checks: [] };
  desk.cars.forEach((car) => showCar(desk.has_hung ? { ...car, ...unknown } : car, desk.command));
  const sum = (count) => desk.cases.reduce((total, one) => total + count(one), 0);
  const [done, all] = [sum((one) => Math.min(one.passed + one.failed, one.repeats)), sum((one) => one.repeats)];
  Object.assign($("#progress"), { value: done, max: all });
  write($("#laps"), `${done} of ${all} laps`);
  list($("#cases"), desk.cases, showCase);
  list($("#drivers"), desk.drivers, (parent, name) => (add(parent, "option").value = name));
  list($("#events"), desk.events.toReversed(), (parent, { time, text, is_mark }) => {
    const item = add(parent, "li", "", is_mark ? "marked" : "");
    add(item, "time", new Date(1000 * time).toLocaleTimeString([], { hour12: false }));
    add(item, "span", text);
  });
}

/* A command that could not be sent is dropped. Sent on reconnecting, it might release the cars unasked. */
export const dropRequests = () => (requests = []);
export const nextRequest = () => requests.shift() ?? {};

for (const button of document.querySelectorAll("button[data-command]")) {
  button.onclick = () => requests.push({ command: button.dataset.command });
}
$("#mark").onsubmit = (event) => {
  event.preventDefault();
  requests.push({ mark: $("#mark input").value });
  $("#mark input").value = "";
};
