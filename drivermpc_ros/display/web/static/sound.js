/* The advice for the ear: a short tune and a few words, and a siren that only an urgent STOP has. */

import { choice, choose } from "./page.js";
import { speech } from "./speech.js";

const TUNES = {
  faster: [587, 784], slower: [784, 587], hold: [659],
  stop: [988, 988, 988], take_over: [988, 740, 988, 740], none: [330, 262],
};
const NOTE_SECONDS = 0.13;
const SIREN = { frequency: 2000, pulses: 7, volume: 0.5 }; // Hz, a second, and of full scale

/* `announce` is told the display at each update, and `isAudible` says whether the browser would play the alarm.
 * The button turns all but the alarm on. `onChange` is called when the browser changes its mind. */
export function sound(button, onChange) {
  const audio = new AudioContext();
  let siren;
  const wordsFor = speech();
  const isOn = () => choice("sound") === "on";
  const plays = () => audio.state === "running";

  function play(cue) {
    TUNES[cue].forEach((frequency, i) => {
      const start = audio.currentTime + i * NOTE_SECONDS;
      const [tone, volume] = [new OscillatorNode(audio, { frequency }), new GainNode(audio, { gain: 0 })];
      volume.gain.setValueAtTime(0, start);
      volume.gain.linearRampToValueAtTime(0.3, start + 0.015);
      volume.gain.linearRampToValueAtTime(0, start + NOTE_SECONDS);
      tone.connect(volume).connect(audio.destination);
      tone.start(start);
      tone.stop(start + NOTE_SECONDS);
    });
  }

  function startSiren() {
    const tone = new OscillatorNode(audio, { type: "square", frequency: SIREN.frequency });
    const pulse = new OscillatorNode(audio, { type: "square", frequency: SIREN.pulses });
    const volume = new GainNode(audio, { gain: SIREN.volume / 2 });
    pulse.connect(new GainNode(audio, { gain: SIREN.volume / 2 })).connect(volume.gain);
    tone.connect(volume).connect(audio.destination);
    siren = [tone, pulse];
    siren.forEach((oscillator) => oscillator.start());
  }

  function say(words) {
    if (!window.speechSynthesis) return;
    speechSynthesis.cancel(); // Words that are still waiting are old advice.
    const utterance = Object.assign(new SpeechSynthesisUtterance(words), { lang: "en", rate: 1.15 });
    // A voice that needs the internet may come late or never.
    utterance.voice = speechSynthesis.getVoices().find((v) => v.localService && v.lang.startsWith("en")) ?? null;
    speechSynthesis.speak(utterance);
  }

  // A browser keeps a page silent until it has been touched.
  const wake = () => audio.resume().catch(() => {});
  for (const event of ["pointerup", "click", "keydown", "visibilitychange"]) document.addEventListener(event, wake);
  audio.onstatechange = onChange;
  if (navigator.audioSession) navigator.audioSession.type = "playback"; // Or a phone's silent switch mutes it.

  function label() {
    button.setAttribute("aria-pressed", isOn());
    button.textContent = isOn() ? "Sound on" : "Sound off";
  }
  button.onclick = () => {
    choose("sound", isOn() ? "off" : "on");
    label();
    if (isOn()) play("hold");
  };
  label();

  function announce(shown) {
    if (shown.urgent && !siren) startSiren();
    if (!shown.urgent && siren) siren = siren.forEach((oscillator) => oscillator.stop());
    const words = wordsFor(shown, performance.now() / 1000);
    if (words === null || !(isOn() || shown.urgent)) return;
    if (!shown.urgent && plays()) play(shown.cue); // Tunes that had to wait would all come at the first touch.
    say(words);
  }
  return { announce, isAudible: () => plays() && !document.hidden };
}
