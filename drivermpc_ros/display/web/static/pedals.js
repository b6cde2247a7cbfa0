/* Keyboard, gamepad and on-screen pedals as one number, from -1 (full brake) to 1 (full throttle). */

const KEYS = { ArrowUp: 1, KeyW: 1, ArrowDown: -1, KeyS: -1 };
const TRAVEL_MS = 1200; // A key is on or off, so holding it presses the pedal gradually.
const FIRST_TOUCH = 0.15;
const DEAD_ZONE = 0.08;

const gamepads = () => [...(navigator.getGamepads?.() ?? [])].filter(Boolean);

function gamepadPedal() {
  for (const { buttons, axes } of gamepads()) {
    const [brake, throttle] = [buttons[6]?.value ?? 0, buttons[7]?.value ?? 0];
    const value = [-brake, throttle, -(axes[1] ?? 0)].find((one) => Math.abs(one) > DEAD_ZONE);
    if (value) return value;
  }
  return 0;
}

export const gamepadStarts = () => gamepads().some(({ buttons }) => buttons[0]?.pressed);

/* Returns the function that reads the pedal. Each button has a `data-pedal` of 1 or -1. The brake wins. */
export function pedals(buttons) {
  const held = new Map();
  let tapped = 0; // A press that ends between two readings still counts once.
  function press(source, direction) {
    if (!held.has(source)) held.set(source, { direction, since: performance.now() });
    tapped = direction;
  }
  addEventListener("keydown", (event) => {
    if (!(event.code in KEYS) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    press(event.code, KEYS[event.code]);
  });
  addEventListener("keyup", (event) => held.delete(event.code));
  addEventListener("blur", () => held.clear());
  for (const button of buttons) {
    button.onpointerdown = () => press(button, Number(button.dataset.pedal));
    button.onpointerup = button.onpointerleave = button.onpointercancel = () => held.delete(button);
    button.oncontextmenu = (event) => event.preventDefault();
  }
  return () => {
    const values = [...held.values()].map(
      ({ direction, since }) => direction * Math.min(1, FIRST_TOUCH + (performance.now() - since) / TRAVEL_MS),
    );
    values.push(gamepadPedal(), tapped * FIRST_TOUCH);
    tapped = 0;
    return Math.min(...values) < 0 ? Math.min(...values) : Math.max(...values);
  };
}
