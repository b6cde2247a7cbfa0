/* A short tune for each cue: rising for faster, falling for slower. Off until the button is pressed. */

const TUNES = {
  faster: [587, 784], slower: [784, 587], hold: [659],
  stop: [988, 988, 988], take_over: [988, 740, 988, 740], none: [330, 262],
};
const NOTE_SECONDS = 0.13;

/* Returns the function that is told each cue, and plays when the cue changes. */
export function sound(button) {
  let audio, last;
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

  button.onclick = () => {
    button.setAttribute("aria-pressed", !isOn());
    button.textContent = isOn() ? "Sound on" : "Sound off";
    audio ??= new AudioContext();
    if (isOn()) play("hold");
  };
  return (cue) => {
    if (cue !== last && isOn()) play(cue);
    last = cue;
  };
}
