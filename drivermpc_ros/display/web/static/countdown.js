/* What the page shows by itself when no advice comes: a blank, STOP, the alarm and TAKE OVER, each when the last
 * frame said that it is due. These are the rules of control/countdown.py for a car whose speed is not known. */

const LATE_MS = 450; // As long as advice lasts. An answer that took longer may not put anything off.
const STAGES = {
  take_over: { cue: "take_over", text: "no signal" },
  alarm: { cue: "stop", text: "no signal", urgent: true },
  stop: { cue: "stop", text: "no signal" },
};

export function countdown(showAdvice) {
  let due = {}; // When each stage begins, on the page's clock.
  let timer;
  const rest = () => clearTimeout(timer);
  const isRunning = () => Object.values(due).some(Number.isFinite);

  function renew(fallback, askedAt) {
    if (isRunning() && performance.now() > askedAt + LATE_MS) return;
    due = Object.fromEntries(Object.keys(STAGES).map((stage) => [stage, askedAt + 1000 * (fallback[stage] ?? Infinity)]));
  }

  /* Goes on until `rest`. `text` is for the blank. */
  function show(text) {
    rest();
    const now = performance.now();
    const stage = Object.keys(STAGES).find((one) => due[one] <= now);
    showAdvice(STAGES[stage] ?? { cue: "none", text });
    const next = Math.min(...Object.values(due).filter((time) => time > now));
    if (next < Infinity) timer = setTimeout(show, Math.min(next - now, 1000), text);
  }

  return { renew, show, rest, isRunning };
}
