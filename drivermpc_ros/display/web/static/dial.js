/* The speedometer around the number: a scale, the band to stay in and a pointer at the present speed. */

import { $ } from "./page.js";

const SWEEP = 250;
const RADIUS = 88;

export class Dial {
  constructor(svg) {
    this.svg = svg;
  }

  #angle(value) {
    return SWEEP * (Math.min(Math.max(value / this.top, 0), 1) - 0.5);
  }

  #point(value, radius) {
    const angle = (this.#angle(value) * Math.PI) / 180;
    return [radius * Math.sin(angle), -radius * Math.cos(angle)].map((one) => one.toFixed(2));
  }

  #arc(low, high) {
    const large = Number(this.#angle(high) - this.#angle(low) > 180);
    return `M${this.#point(low, RADIUS)}A${RADIUS} ${RADIUS} 0 ${large} 1 ${this.#point(high, RADIUS)}`;
  }

  /* Makes the scale reach `fastest`, in the display's unit. */
  scale(fastest) {
    const step = fastest > 90 ? 20 : 10;
    const top = step * Math.ceil(fastest / step);
    if (top === this.top) return;
    this.top = top;
    $(".track", this.svg).setAttribute("d", this.#arc(0, top));
    const marks = Array.from({ length: top / step + 1 }, (_, i) => i * step);
    const ticks = marks.map((value) => `M${this.#point(value, RADIUS - 4)}L${this.#point(value, RADIUS + 4)}`);
    $(".ticks", this.svg).setAttribute("d", ticks.slice(1, -1).join(""));
    $(".marks", this.svg).replaceChildren(...marks.map((value) => {
      const text = document.createElementNS(this.svg.namespaceURI, "text");
      const [x, y] = this.#point(value, RADIUS + 16);
      text.setAttribute("x", x);
      text.setAttribute("y", y);
      text.textContent = value;
      return text;
    }));
  }

  band(range) {
    $(".band", this.svg).setAttribute("d", range ? this.#arc(...range) : "");
  }

  pointer(value) {
    const { style } = $(".pointer", this.svg);
    style.visibility = value === null ? "hidden" : "visible";
    if (value !== null) style.transform = `rotate(${this.#angle(value).toFixed(1)}deg)`;
  }
}
