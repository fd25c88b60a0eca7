// Times are milliseconds, and are shown in the plant's zone whatever the browser's is.

export const MINUTE = 60_000;
export const DAY = 1440 * MINUTE;

let zone = "";
let parts;

export function useZone(timeZone) {
  if (timeZone !== zone) parts = new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short", timeStyle: "short" });
  zone = timeZone;
}

/** As a datetime-local field has it, and as the daemon reads a time with no offset. */
export const local = (time) => parts.format(new Date(time)).replace(" ", "T");

export const offset = (time) => Date.parse(`${local(time)}Z`) - Math.floor(time / MINUTE) * MINUTE;

export const clock = (time) => local(time).slice(11);

export const day = (time) => new Date(`${local(time)}Z`).toUTCString().replace(/^(\w+), 0?(\d+ \w+).*/, "$1 $2");

export const shown = (time) => (time ? `${day(time)} ${clock(time)}` : "–");

export function duration(minutes) {
  if (minutes > 0 && minutes < 1) return `${Math.round(minutes * 60)} s`;
  const whole = Math.round(minutes);
  if (whole < 60) return `${whole} min`;
  if (whole < 2880) return `${Math.floor(whole / 60)} h${whole % 60 ? ` ${whole % 60} min` : ""}`;
  return `${Math.floor(whole / 1440)} d ${Math.floor((whole % 1440) / 60)} h`;
}

export const figure = (value) => value.toLocaleString("en", { maximumFractionDigits: Math.abs(value) < 100 ? 1 : 0 });
