/* After driving: what the controller learnt of the driver, and the profile to keep. */

import { $, write } from "./page.js";

export function showResult(section, { estimate, profile }, bounds, fileName) {
  section.hidden = false;
  $(".learnt", section).hidden = !estimate;
  $(".unlearnt", section).hidden = Boolean(estimate);
  $("a", section).hidden = !profile;
  if (!estimate) return;
  for (const row of section.querySelectorAll("[data-quantity]")) {
    const name = row.dataset.quantity;
    const [mean, sigma] = [estimate[name], estimate[`${name}_sigma`]];
    const low = Math.min(bounds[name][0], Math.floor(10 * mean) / 10);
    const high = Math.max(bounds[name][1], Math.ceil(10 * mean) / 10);
    const percent = (value) => 100 * Math.min(Math.max((value - low) / (high - low || 1), 0), 1);
    write($(".mean", row), mean.toFixed(2));
    write($(".sigma", row), `± ${sigma.toFixed(2)}`);
    write($(".low", row), low);
    write($(".high", row), high);
    Object.assign($(".range i", row).style, {
      left: `${percent(mean - sigma)}%`, right: `${100 - percent(mean + sigma)}%`,
    });
  }
  $(".fit", section).hidden = !profile;
  $(".unfit", section).hidden = Boolean(profile);
  Object.assign($("a", section), {
    href: `data:application/yaml;charset=utf-8,${encodeURIComponent(profile)}`, download: fileName,
  });
}
