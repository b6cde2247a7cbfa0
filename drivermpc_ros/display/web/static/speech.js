/* Decides what is said, and when: seldom, and in two or three words. */

const PAUSE_SECONDS = 3; // Between two speeds. STOP and a handover do not wait.
const FALLING_SECONDS = 1.5; // While "slower" stands and the number falls. Who holds the old one comes too early.
const SAYING_SECONDS = 0.8; // A turn to "slower" or to no advice waits only until the last words are out.
const NEWSWORTHY = { "km/h": 5, mph: 3 }; // A number is said again once it has moved this far.
const WORDS = { faster: "Faster", slower: "Slower", hold: "Hold", stop: "Stop ahead", take_over: "Take over", none: "No advice" };
const BRAKE = "Brake! Brake!";
const BY_SIGHT = "Follow by sight. ";

/* Returns the function that is told the display at each update, and gives the words to say now, or null. */
export function speech() {
  let said = { cue: "none", number: null, urgent: false };
  let saidAt = -Infinity;

  function pause(cue, number) {
    if (cue !== "slower") return PAUSE_SECONDS;
    if (said.cue !== "slower") return SAYING_SECONDS;
    return number < said.number ? FALLING_SECONDS : PAUSE_SECONDS;
  }

  function isNews({ cue, number, unit, urgent, by_sight }, seconds) {
    if (urgent || said.urgent) return urgent !== said.urgent;
    if (by_sight && !said.by_sight && seconds >= saidAt + SAYING_SECONDS) return true;
    if (cue === "stop" || cue === "take_over") return cue !== said.cue;
    if (number !== null && said.number === null && said.cue !== "none") return true; // The way is free again.
    if (number === null && said.number !== null) return seconds >= saidAt + SAYING_SECONDS;
    if (seconds < saidAt + pause(cue, number)) return false;
    if (number === null || said.number === null) return cue !== said.cue;
    return cue !== said.cue || Math.abs(number - said.number) >= NEWSWORTHY[unit];
  }

  return (shown, seconds) => {
    if (!isNews(shown, seconds)) return null;
    const afterAlarm = said.urgent && shown.cue === "stop";
    const first = shown.by_sight && !said.by_sight ? BY_SIGHT : "";
    [said, saidAt] = [shown, seconds];
    if (shown.urgent) return BRAKE;
    if (afterAlarm) return first + "Wait";
    return first + (shown.number === null ? WORDS[shown.cue] : `${WORDS[shown.cue]}, ${shown.number}`);
  };
}
