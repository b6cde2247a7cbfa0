/* What both pages share: text, cues, units and the day and night switch. */

export const $ = (selector, root = document) => root.querySelector(selector);

export const CUES = {
  none: "No advice", faster: "Faster", hold: "Hold", slower: "Slower", stop: "Stop", take_over: "Take over",
  elsewhere: "",
};
export const BRAKE_NOW = "Brake now";
export const PER_METRE_PER_SECOND = { "km/h": 3.6, mph: 3600 / 1609.344 };

/* Unchanged text is left alone, so that a screen reader does not repeat it. */
export function write(element, text) {
  if (element.textContent !== String(text)) element.textContent = text;
}

export function speedText(speed, unit) {
  return speed === null ? "–" : Math.max(0, Math.round(speed * PER_METRE_PER_SECOND[unit]));
}

/* The driver's choices outlast the page. Where the browser refuses to store them, they last as long as it. */
const choices = new Map();
export function choice(name, store = "localStorage") {
  try {
    return choices.get(name) ?? window[store].getItem(name);
  } catch {
    return null;
  }
}
export function choose(name, value, store = "localStorage") {
  choices.set(name, value);
  try {
    window[store].setItem(name, value);
  } catch {}
  return value;
}

export const isDark = () => document.documentElement.dataset.theme === "night";

/* Follows the device until the button is pressed. */
export function themeSwitch(button, onChange = () => {}) {
  const device = matchMedia("(prefers-color-scheme: dark)");
  function apply() {
    const theme = choice("theme") ?? (device.matches ? "night" : "day");
    document.documentElement.dataset.theme = theme;
    write(button, theme === "night" ? "Night" : "Day");
    onChange();
  }
  button.onclick = () => {
    choose("theme", isDark() ? "day" : "night");
    apply();
  };
  device.onchange = apply;
  apply();
}

/* A browser follows no link from a page to a file, so the report's address is given to be copied. */
export function showEnding(ending) {
  const [box, address] = [$("#ending"), $("#ending input")];
  box.hidden = !ending;
  if (!ending) return;
  box.classList.toggle("passed", ending.passed);
  write($("p", box), ending.text);
  $("label", box).hidden = !ending.report;
  if (address.value !== ending.report) address.value = ending.report;
  $("button", box).onclick = () => {
    address.select();
    navigator.clipboard?.writeText(address.value).catch(() => {});
  };
}
