// What the page holds, and what clicks and keys do. The server makes and saves every edit.

import * as panels from "./panels.js";
import * as plots from "./plots.js";

const { $, counted, heldEdits, say } = panels;
const TYPING = 1000; // ms for which a list waits for the next letter of a name

const page = {
  view: null, // one source, as the server describes it
  rows: new Map(), // its rows, by their number in the input
  tracks: new Map(), // its tracks, by name
  epoch: 0,
  row: null, // the selected row
  knot: null, // the numbers of that row's track
  question: null,
  about: null, // a row of the one track that the questions are about
  unsaved: null, // the request for a reason that is being typed
  skipped: new Set(),
  readings: null, // what each answer to the question would do
  lists: null, // the tracks by their probability, and the epochs whose core is worth a look
  prompt: null, // "move", "merge" or "rename", while the page waits for the rest of that edit
  tab: "edits",
  stretched: false,
  following: false, // whether the chart of distances zooms to each question
};

// Talking to the server

let queue = Promise.resolve();
let typed = 0; // counts the changes to reasons, so that the server can tell the latest

/** Send a request after those before it, so that the replies come in order. */
function ask(name, request = {}) {
  const send = async () => {
    const response = await fetch(name, { method: "POST", body: JSON.stringify(request) }).catch(() => {
      throw new Error("The review has stopped. The listed edits are saved; run vlbikin review again.");
    });
    const reply = await response.json();
    if (!response.ok) throw new Error(reply.error);
    return reply;
  };
  const reply = queue.then(send);
  queue = reply.catch(() => {});
  return reply;
}

const complain = (error) => say(error.message, { fault: true });
const isBusy = () => document.body.classList.contains("busy");

/** Send a request that returns a new view. Keys and clicks cannot edit until it is drawn. */
async function change(name, request, then = () => {}) {
  if (isBusy()) return;
  document.body.classList.add("busy");
  say("");
  try {
    const { view } = page;
    adopt(await ask(name, { source: view?.source, revision: view?.revision, about: page.about, ...request }));
    then();
    draw();
  } catch (error) {
    complain(error);
  }
  document.body.classList.remove("busy");
  if (page.view) fetchDetails();
}

function adopt(view) {
  const otherSource = view.source !== page.view?.source;
  page.view = view;
  page.rows = new Map(view.rows.map((row) => [row.row, row]));
  page.tracks = new Map(view.tracks.map((track) => [track.feature, track]));
  page.row = page.rows.get(page.row?.row) ?? null;
  page.epoch = otherSource ? 0 : Math.min(page.epoch, view.epochs.length - 1);
  page.knot = page.lists = page.prompt = null;
  chooseQuestion();
  if (otherSource) {
    page.about = null;
    resetZoom();
    history.replaceState(null, "", `#${encodeURIComponent(view.source)}`);
    lookAtQuestion();
  }
}

/** Fetch one thing that can wait until the page is drawn, and say whether any was lacking. */
async function fetchDetail() {
  const { view, question, row } = page;
  const { revision } = view;
  if (question && !page.readings) {
    const readings = await ask("readings", { row: question.a, other: question.b, revision });
    if (question === page.question) page.readings = readings;
    panels.showQuestion(page);
    plots.drawReadings(page);
  } else if (row?.kind === "knot" && page.knot?.feature !== row.feature) {
    const knot = await ask("knot", { row: row.row, revision });
    if (view === page.view) page.knot = knot;
    panels.showSelection(page);
    plots.drawDistance(page);
  } else if (!page.lists) {
    const lists = await ask("lists", { source: view.source, revision });
    if (view === page.view) page.lists = lists;
    panels.showLists(page, actions);
  } else {
    return false;
  }
  return true;
}

/** Fetch all that is lacking, one at a time, so that an edit never waits for more than one. */
async function fetchDetails() {
  const { classList } = document.body;
  if (classList.contains("fetching")) return;
  classList.add("fetching");
  try {
    while (!isBusy() && !$("finished").open && (await fetchDetail()));
  } catch (error) {
    complain(error);
  } finally {
    classList.remove("fetching");
  }
}

function draw() {
  panels.showHeader(page);
  panels.showEpoch(page);
  panels.showQuestion(page);
  panels.showSelection(page);
  panels.showLists(page, actions);
  panels.showPrompt(page);
  plots.drawDistance(page);
  plots.drawMap(page);
  plots.drawReadings(page);
}

// Looking around

const keyOf = (question) => `${question.a} ${question.b}`;

function chooseQuestion() {
  page.question = page.view.questions.find((question) => !page.skipped.has(keyOf(question))) ?? null;
  page.readings = null;
}

function lookAt(row) {
  Object.assign(page, { row, epoch: row.epoch, prompt: null });
  plots.reveal(page, row);
}

function lookAtQuestion() {
  if (!page.question) return;
  lookAt(page.rows.get(page.question.b));
  if (page.following || !plots.map.byHand) plots.zoomMap(page);
  if (page.following) plots.zoomDistance(page);
}

function resetZoom() {
  page.following = false;
  plots.distance.reset();
  plots.map.reset();
}

function follow() {
  if (page.following && page.row?.row === page.question.b) resetZoom();
  else page.following = true;
  lookAtQuestion();
}

/** Make a change that the server need not save, and show it. */
function look(move) {
  move();
  draw();
  fetchDetails();
}

function stepEpoch(step) {
  page.epoch = Math.max(0, Math.min(page.epoch + step, page.view.epochs.length - 1));
  if (page.row?.kind !== "knot" || page.prompt) return;
  const rows = page.tracks.get(page.row.feature).rows.map((number) => page.rows.get(number));
  page.row = rows.find((row) => row.epoch === page.epoch) ?? page.row;
}

function stepRow(step) {
  const rows = page.view.rows.filter((row) => row.epoch === page.epoch).sort((a, b) => a.r - b.r);
  const index = rows.indexOf(page.row);
  if (rows.length) lookAt(rows[index < 0 ? 0 : Math.max(0, Math.min(index + step, rows.length - 1))]);
}

function stepSource(step) {
  const source = page.view.sources[page.view.sources.indexOf(page.view.source) + step];
  if (source !== undefined) change("view", { source });
}

function skip() {
  if (page.question) page.skipped.add(keyOf(page.question));
  else page.skipped.clear();
  chooseQuestion();
  lookAtQuestion();
}

/** Ask only about the track of a row, or with null about all. */
function askAbout(about) {
  change("view", { about }, () => {
    const { row } = page;
    page.about = about;
    if (!page.question) return;
    lookAtQuestion();
    if (about !== null) lookAt(pairIn(row.feature));
  });
}

const pairIn = (feature) =>
  [page.question.b, page.question.a].map((number) => page.rows.get(number)).find((row) => row.feature === feature);

function stretch() {
  page.stretched = !page.stretched;
  $("stretch").setAttribute("aria-pressed", page.stretched);
  const { zoom } = plots.distance;
  if (zoom) zoom.y = zoom.y.map((y) => Math.sign(y) * Math.abs(y) ** (page.stretched ? 0.5 : 2));
}

// Editing

function edit(action, request = {}, then = () => {}) {
  change("edit", { action, row: page.row?.row, ...request }, () => {
    if (page.tab !== { accept: "tracks", accept_epoch: "cores" }[action]) {
      page.tab = "edits";
      $("list").scrollTop = 0;
    }
    say(`Saved: ${page.view.edits.at(-1).text}`);
    then();
  });
}

function answer(same) {
  const { question } = page;
  // Until both readings are drawn, the user has not seen the question.
  if (question && page.readings) edit("answer", { row: question.a, other: question.b, value: same }, lookAtQuestion);
}

function clickOn(chart, point) {
  const row = plots.rowAt(page, chart, point);
  if (page.prompt === "move" || page.prompt === "merge") {
    if (row) edit(page.prompt, { other: row.row });
  } else if (row) {
    look(() => lookAt(row));
  } else {
    look(() => {
      page.row = page.prompt = null;
      if (chart === plots.distance) page.epoch = plots.epochAt(page, point);
    });
  }
}

const actions = {
  showEpoch: (epoch) =>
    look(() => {
      Object.assign(page, { epoch, row: null, prompt: null });
      plots.zoomEpoch(page);
    }),
  acceptEpoch: (row) => edit("accept_epoch", { row }),
  apply(index) {
    const { source } = page.view.edits[index];
    change("apply", { index, source }, () => say(`Saved: ${page.view.edits.at(-1).text}`));
  },
  goTo(source, number) {
    const go = () => page.rows.has(number) && lookAt(page.rows.get(number));
    if (source === page.view.source) look(go);
    else change("view", { source }, go);
  },
  undo(index) {
    const { source, text, row, action, problem } = page.view.edits[index];
    const before = heldEdits(page.view) - Boolean(problem);
    change("undo", { index, ...(row === null ? {} : { source }) }, () => {
      if (action === "answer") lookAtQuestion();
      else if (page.rows.has(row)) lookAt(page.rows.get(row));
      const held = heldEdits(page.view) - before;
      if (held > 0) page.tab = "edits";
      say(`Undone: ${text}${held > 0 ? `. ${counted(held, "later edit")} now held.` : ""}`, { fault: held > 0 });
    });
  },
  async giveReason(index, reason) {
    const { revision, edits } = page.view;
    const request = (page.unsaved = { index, reason, revision, tab: performance.timeOrigin, typed: ++typed });
    edits[index].reason = reason;
    try {
      await ask("reason", request);
      if (page.unsaved === request) page.unsaved = null;
      say("The reason is saved.");
    } catch (error) {
      complain(error);
    }
  },
};

const prompting = (prompt) => () => look(() => (page.prompt = prompt));
const buttons = {
  same: () => answer(true),
  different: () => answer(false),
  skip: () => look(skip),
  show: () => look(follow),
  earlier: () => look(() => stepEpoch(-1)),
  later: () => look(() => stepEpoch(1)),
  stretch: () => look(stretch),
  reset: () => look(resetZoom),
  move: prompting("move"),
  merge: prompting("merge"),
  rename: prompting("rename"),
  cancel: prompting(null),
  leave: () => edit(page.row.kind === "out" ? "restore" : "leave_out"),
  accept: () => edit("accept"),
  about: () => askAbout(page.tracks.get(page.row.feature).rows.includes(page.about) ? null : page.row.row),
  all: () => askAbout(null),
  core: () => edit("core"),
  split: () => edit("split"),
  robust: () => edit("robust", { value: !page.tracks.get(page.row.feature).robust }),
  undo: () => actions.undo(page.view.edits.findLastIndex((edit) => !edit.problem)),
  write: () => change("write", {}, () => say(`Written. Next: ${page.view.files.command}`)),
  finish: () => change("finish", {}, () => $("finished").showModal()),
  help: () => $("keys").showModal(),
};

// A key presses a button, so it does nothing while that button is hidden or disabled.
const press = (id) => () => $(id).offsetParent && $(id).click();
const repeatingKeys = {
  arrowleft: press("earlier"),
  arrowright: press("later"),
  arrowup: () => look(() => stepRow(1)),
  arrowdown: () => look(() => stepRow(-1)),
};
const keys = {
  y: press("same"),
  n: press("different"),
  s: press("skip"),
  q: press("show"),
  a: press("accept"),
  t: press("about"),
  m: press("move"),
  x: press("leave"),
  u: press("undo"),
  w: press("write"),
  i: press("stretch"),
  0: press("reset"),
  "?": press("help"),
  "[": () => stepSource(-1),
  "]": () => stepSource(1),
  escape: () => look(() => (page.prompt ? (page.prompt = null) : (page.row = null))),
  r() {
    look(() => (page.tab = "edits"));
    document.querySelector("#list input")?.focus();
  },
};

function onKey(event) {
  const key = event.key.toLowerCase();
  if (document.querySelector("dialog[open]")) return;
  if (event.target.matches("input, select")) {
    if (key === "escape" || (key === "enter" && event.target.closest("#list"))) event.target.blur();
    if (key === "escape") buttons.cancel();
    return;
  }
  const modified = (event.ctrlKey || event.metaKey || event.altKey) && !"[]".includes(key);
  const act = modified ? key === "z" && !event.shiftKey && keys.u : (repeatingKeys[key] ?? keys[key]);
  if (!act) return;
  event.preventDefault();
  if (!event.repeat || key in repeatingKeys) act();
}

/** Act on a choice from a list. Each typed letter changes it too, so wait for Enter or a pause. */
function onChoice(select, act, pause) {
  let [timer, byKey] = [null, null];
  const keyed = () => {
    clearTimeout(byKey);
    byKey = setTimeout(() => (byKey = null), 100); // however slow the machine, the key's change comes first
  };
  const choose = () => {
    clearTimeout(timer);
    select.blur();
    act(select.value);
  };
  select.addEventListener("keydown", (event) => {
    clearTimeout(timer);
    if (event.key === "Enter") {
      event.preventDefault();
      return choose();
    }
    keyed();
    if (pause && event.key !== "Escape") timer = setTimeout(choose, pause);
  });
  select.addEventListener("keypress", keyed);
  select.addEventListener("change", () => byKey || choose());
}

function listen() {
  // The second click of a double click would act on what the first has only just drawn.
  const once = (event) => event.detail > 1 && event.target.closest("button:not(#earlier, #later)") && event.stopPropagation();
  document.addEventListener("click", once, { capture: true });
  addEventListener("pagehide", () => page.unsaved && navigator.sendBeacon("reason", JSON.stringify(page.unsaved)));
  document.addEventListener("keydown", onKey);
  for (const [id, act] of Object.entries(buttons)) $(id).addEventListener("click", act);
  for (const button of document.querySelectorAll("[data-tab]")) {
    button.addEventListener("click", () => look(() => (page.tab = button.dataset.tab)));
  }
  onChoice($("source"), (source) => change("view", { source }), TYPING);
  onChoice($("target"), (value) => {
    if (value === "new") edit("move");
    else if (value) edit(page.prompt, { other: Number(value) });
  });
  $("prompt").addEventListener("submit", (event) => {
    event.preventDefault();
    edit("rename", { value: $("name").value.trim() }, () => $("name").blur());
  });
  $("message").addEventListener("click", () => say(""));
  $("finished").addEventListener("close", () => $("finished").showModal()); // the server is gone
  for (const [chart, redraw] of [[plots.distance, plots.drawDistance], [plots.map, plots.drawMap]]) {
    const panel = chart.svg.parentElement;
    chart.listen({
      redraw: () => redraw(page),
      click: (point) => clickOn(chart, point),
      hover(point) {
        const row = plots.rowAt(page, chart, point);
        chart.svg.style.cursor = row ? "pointer" : "";
        panel.title = row ? panels.describe(page, row) : "";
      },
    });
  }
  new ResizeObserver(() => plots.drawReadings(page)).observe($("question"));
}

change("view", { source: decodeURIComponent(location.hash.slice(1)) }, listen);
