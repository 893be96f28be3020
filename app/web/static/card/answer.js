// The top of a card: each task's answer, with any doubt as a badge and its reason.

import { element } from "../dom.js";
import { TASKS, otherContent, reading, tasksOf, titleOf } from "../tasks.js";
import { percent } from "../words.js";

const MOST_RIVALS = 4;
const MOST_FACTS = 6;
const LEAST_SCORE = 0.01;

/** Returns the elements: the leading answers, those beside them, and any that are folded away. */
export function answerViews(result) {
  const tasks = tasksOf(result);
  const content = otherContent(result);
  if (!content) return layOut(tasks, result);
  const doubted = tasks.filter((task) => result[task].confident === false);
  const sure = tasks.filter((task) => !doubted.includes(task));
  const sound =
    result.content.label === "speech" ? "someone talking" : "noise, nature or a machine";
  const lead = element(
    "section.answer.major",
    { "data-task": "content" },
    element("h3", "Content"),
    headline({ text: content, note: percent(result.content.confidence) }),
    element("p.quiet", `This sounds like ${sound}, so answers about music mean little.`),
  );
  const summary = element("summary", "Best guesses anyway");
  return [
    element("div.answers", lead),
    sure.length > 0 && element("div.beside", ...sure.map((task) => tile(task, result, false))),
    doubted.length > 0 && element("details.guesses", summary, ...layOut(doubted, result)),
  ];
}

function layOut(tasks, result) {
  const group = (selector, major) => {
    const own = tasks.filter((task) => Boolean(TASKS.get(task)?.major) === major);
    return own.length > 0 && element(selector, ...own.map((task) => tile(task, result, major)));
  };
  return [group("div.answers", true), group("div.beside", false)];
}

function tile(task, result, major) {
  const { model } = result[task];
  const read = reading(task, result);
  const bars = read.bars
    .filter(({ score }) => score >= LEAST_SCORE)
    .slice(0, read.barsAreFacts ? MOST_FACTS : MOST_RIVALS);
  const strong = (at) => read.barsAreFacts || (at === 0 && !read.doubt);
  return element(
    `section.answer.${major ? "major" : "minor"}`,
    { "data-task": task },
    element("h3", model ? { title: `By ${model}` } : {}, titleOf(task)),
    headline(read),
    read.doubt && element("p.doubt", element("span.badge", "Not sure"), " ", read.doubt),
    major && element("ol.scores", ...bars.map((bar, at) => scoreBar(bar, strong(at)))),
    read.tags.length > 0 && element("ul.tags", ...read.tags.map(tagView)),
  );
}

const tagView = ({ text, confident }) =>
  confident ? element("li.sure", text) : element("li", { title: "A hint; not sure" }, text);

const headline = ({ text, note }) =>
  element(
    text.length > 14 ? "p.headline.long" : "p.headline",
    element("strong", text),
    note && element("span.quiet", note),
  );

function scoreBar({ text, score }, strong) {
  const fill = element(strong ? "span.strong" : "span");
  fill.style.width = `${100 * score}%`;
  return element(
    "li",
    element("span", text),
    element("span.bar", fill),
    element("span", percent(score)),
  );
}
