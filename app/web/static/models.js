// What the model cards say: the pickers, and the first screen's overview of the tasks.

import { byId, element } from "./dom.js";
import { TASKS, cards, titleOf } from "./tasks.js";
import { capitalised, counted, percent, spaced } from "./words.js";

const panel = byId("models");
const defaultOf = (task) => [...cards.values()].find((card) => card.task === task && card.default);
const allTasks = () => [...new Set([...TASKS.keys(), ...[...cards.values()].map((c) => c.task)])];

const FIGURE_NAMES = new Map([
  ["phrases_accuracy", "accuracy for played solos"],
  ["artist_found", "find their artist in the ten nearest"],
]);
const wordsOf = ({ name }) => FIGURE_NAMES.get(name) ?? spaced(name);

// A card's first figure is its headline: the one that a user can expect.
const headlineOf = ({ figures: [figure] }) =>
  figure && `${percent(figure.value)} ${wordsOf(figure)}`;

/** The query for `POST /classify`: every task, and each choice that is not the default. */
export function chosenQuery() {
  const query = new URLSearchParams({ tasks: "all,similarity" });
  for (const { name, value } of panel.querySelectorAll("select")) {
    if (value && !cards.get(value)?.default) query.set(name, value);
  }
  return query;
}

export function showModels(served) {
  cards.clear();
  for (const card of served) cards.set(card.name, card);
  const tasks = allTasks().filter((task) => served.some((card) => card.task === task));
  byId("pickers").replaceChildren(...tasks.map(picker));
  byId("overview").replaceChildren(...allTasks().map(overviewOf));
}

function overviewOf(task) {
  const card = defaultOf(task);
  const figure = card?.figures[0];
  return element(
    "li.panel",
    { "data-task": task },
    element("h3", titleOf(task)),
    element("p", TASKS.get(task)?.about ?? card?.description),
    figure &&
      element(
        "p.figure.quiet",
        { title: figure.protocol },
        element("strong", percent(figure.value)),
        ` ${wordsOf(figure)}, on ${counted(figure.clips, "held-out clip")}`,
      ),
  );
}

function picker(task) {
  const name = `${task}_model`;
  const own = [...cards.values()].filter((card) => card.task === task);
  const select = element("select", { id: name, name }, ...own.map(option));
  const about = element("div.quiet");
  const describe = () => about.replaceChildren(description(cards.get(select.value)) ?? "");
  select.addEventListener("change", describe);
  describe();
  const label = element("label", { for: name }, `${capitalised(spaced(task))} model`);
  return element("div", label, select, about);
}

function option(card) {
  const note = card.available
    ? (headlineOf(card) ?? "not measured")
    : "needs “earmark models pull”";
  const choice = new Option(`${card.name} · ${note}`, card.name, card.default, card.default);
  choice.disabled = !card.available;
  return choice;
}

function description(card) {
  if (!card) return undefined;
  const [figure] = card.figures;
  const range = figure?.interval
    ? `, 95% interval ${figure.interval.map(percent).join(" to ")}`
    : "";
  const measured = figure && `Measured on ${counted(figure.clips, "held-out clip")}${range}`;
  return element(
    "details",
    element("summary", measured ?? "About this model"),
    figure && element("p", `Protocol: ${figure.protocol}`),
    element("p", card.description),
    element("ul", ...card.limits.map((limit) => element("li", limit))),
  );
}
