// How a job that is running, or has failed, is shown.

import { button, element, say } from "./dom.js";
import { canRetry } from "./tracks.js";

const HEADLINES = new Map([
  ["undecodable_audio", "This does not seem to be audio"],
  ["silent_audio", "There is only silence in it"],
  ["audio_too_short", "It is too short to judge"],
  ["audio_too_long", "It is too long"],
  ["upload_too_large", "The file is too large"],
  ["unauthorized", "An API key is needed"],
  ["unknown_model", "That model cannot be used"],
  ["unavailable", "The service is not answering"],
  ["analysis_timed_out", "The analysis took too long"],
  ["file_not_kept", "The file is needed again"],
]);

export const headlineOf = (error) => HEADLINES.get(error.code) ?? "The analysis failed";

export function problemView(error, retry) {
  return element(
    "div.notice.problem",
    { role: "alert", "data-code": error.code },
    element("strong", headlineOf(error)),
    element("p", error.message),
    canRetry(error) && button("button", "Try again", retry),
  );
}

/** Returns a progress bar, and a function that sets its `{ text, share }` or else hides it. */
export function progressView(label) {
  const bar = element("progress", { "aria-label": label });
  const status = element("span", { role: "status" });
  const node = element("div.progress.quiet", bar, status);
  const show = (progress) => {
    node.hidden = !progress;
    say(status, progress?.text);
    if (progress?.share === undefined) bar.removeAttribute("value");
    else bar.value = progress.share;
  };
  return [node, show];
}
