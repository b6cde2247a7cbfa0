/* The advice for the ear: a short tune and a few words, and a siren that only an urgent STOP has. */

import { speech } from "./speech.js";

const TUNES = {
  faster: [587, 784], slower: [784, 587], hold: [659],
  stop: [988, 988, 988], take_over: [988, 740, 988, 740], none: [330, 262],
};
const NOTE_SECONDS = 0.13;
const SIREN = { frequency: 2000, pulses: 7, volume: 0.5 }; // Hz, a second, and of full scale

/* Returns the function that is told the display at each update. The button turns all but the alarm on. */
export function sound(button) {
  let audio, siren;
  const wordsFor = speech();
  const isOn = () => button.getAttribute("aria-pressed") === "true";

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
  const wake = () => (audio ??= new AudioContext()).resume();
  for (const touch of ["pointerup", "keydown"]) document.addEventListener(touch, wake);

  button.onclick = () => {
    button.setAttribute("aria-pressed", !isOn());
    button.textContent = isOn() ? "Sound on" : "Sound off";
    wake();
    if (isOn()) play("hold");
  };
  return (shown) => {
    if (shown.urgent && !siren && audio) startSiren();
    if (!shown.urgent && siren) siren = siren.forEach((oscillator) => oscillator.stop());
    const words = wordsFor(shown, performance.now() / 1000);
    if (words === null || !(isOn() || shown.urgent)) return;
    if (!shown.urgent) play(shown.cue);
    say(words);
  };
}
