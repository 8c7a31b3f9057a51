// The text of the page. Names from the table are only ever set as text.

import { add } from "./chart.js";
import { colourOf, nameOf } from "./plots.js";

export const $ = (id) => document.getElementById(id);
export const heldEdits = (view) => view.edits.filter((edit) => edit.problem).length;
export const counted = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;

let timer;

/** Show a message: a fault until the next action, and anything else for a moment. */
export function say(text, { fault = false } = {}) {
  clearTimeout(timer);
  Object.assign($("message"), { textContent: text, hidden: !text, className: fault ? "fault" : "" });
  if (text && !fault) timer = setTimeout(() => ($("message").hidden = true), 3500);
}

export function showHeader({ view }) {
  document.title = `${view.source} · vlbikin review`;
  if (!$("source").length) $("source").append(...view.sources.map((name) => new Option(name, name)));
  if (document.activeElement !== $("source")) $("source").value = view.source;
  $("counts").textContent = view.counts;

  const { input, review, output, written, command } = view.files;
  const saved = `${counted(view.edits.length, "edit")} saved, not yet in ${output}`;
  const behind = view.edits.length > 0 && !written;
  $("status").textContent = written ? `✓ Corrected table: ${output}` : behind ? saved : `Reviewing ${input}`;
  if (heldEdits(view)) $("status").prepend(`${counted(heldEdits(view), "edit")} held, see Edits · `);
  $("status").className = behind || heldEdits(view) ? "warning" : "";
  $("undo").disabled = !view.edits.some((edit) => !edit.problem);
  $("next-command").textContent = command;
  for (const code of document.querySelectorAll(".review-file")) code.textContent = review;
  for (const code of document.querySelectorAll(".output-file")) code.textContent = output;
}

export function showEpoch({ view, epoch }) {
  $("date").textContent = view.epochs[epoch].date;
  $("epoch-number").textContent = `${epoch + 1} of ${view.epochs.length}`;
  $("earlier").disabled = epoch === 0;
  $("later").disabled = epoch === view.epochs.length - 1;
}

export function describe({ view }, row) {
  return `${nameOf(row)}, ${view.epochs[row.epoch].date}, ${row.r.toFixed(2)} mas`;
}

export function showQuestion(page) {
  const { question, view } = page;
  const skipped = view.questions.length > 0;
  for (const id of ["same", "different", "show", "progress"]) $(id).hidden = !question;
  $("skip").hidden = !skipped;
  const about = page.rows.get(page.about)?.feature;
  $("all").hidden = page.about === null;
  $("progress").hidden ||= page.about !== null;
  $("show").setAttribute("aria-pressed", page.following);
  $("skip").firstChild.textContent = question ? "Skip " : "Ask again ";
  const answered = view.edits.filter((edit) => edit.action === "answer" && edit.source === view.source).length;
  $("progress").textContent = answered < view.enough ? `${answered} of about ${view.enough}` : `${answered} answered`;
  if (!question) {
    $("question-title").textContent = skipped ? "You skipped the other questions" : `No more questions${about ? ` about ${about}` : ""}`;
    const next = view.sources.length > 1 ? "Press ] for the next source, or finish" : "Finish";
    $("question-text").textContent = `Click any row to correct it. ${next} to write the corrected table.`;
    $("question-doubt").textContent = "";
    return;
  }
  const [a, b] = [page.rows.get(question.a), page.rows.get(question.b)];
  $("question-title").textContent = `${about ? `${about}: ` : ""}Are A and B the same knot?`;
  $("question-text").textContent = `A: ${describe(page, a)}\nB: ${describe(page, b)}`;
  $("question-doubt").textContent = question.why;
  for (const id of ["same", "different"]) {
    const problem = page.readings?.[id].problem;
    Object.assign($(id), { disabled: Boolean(problem), title: problem ?? "" });
  }
}

export function showSelection(page) {
  const { row, knot } = page;
  $("nothing").hidden = Boolean(row);
  $("selected").hidden = !row;
  if (!row) return;
  const track = row.kind === "knot" ? page.tracks.get(row.feature) : null;
  $("swatch").style.background = colourOf(page, row);
  $("knot-name").textContent = nameOf(row);
  $("knot-state").textContent = track ? trackState(track) : "";

  for (const id of ["numbers", "knot-note", "track-actions"]) $(id).hidden = !track;
  const known = Boolean(track) && knot?.feature === track.feature;
  $("numbers").classList.toggle("stale", !known);
  for (const cell of $("numbers").querySelectorAll("dd")) {
    cell.textContent = known ? knot.numbers[cell.dataset.name] : "…";
  }
  $("knot-pool").textContent = (known && knot.pool) || "";
  $("knot-pool").hidden = !$("knot-pool").textContent;
  $("knot-note").textContent = known ? knot.note : "";
  $("accept").disabled = !track?.modelled;
  $("about").setAttribute("aria-pressed", Boolean(track?.rows.includes(page.about)));
  $("robust").textContent = track?.robust ? "Mark not robust" : "Mark robust";

  const flux = row.flux === null ? "" : `, ${Number(row.flux.toPrecision(3))} Jy`;
  const link = row.link === null ? "" : `\nLink from the row before: ${row.link}`;
  $("row-text").textContent = `Row ${row.row}, ${page.view.epochs[row.epoch].date}: ${row.r.toFixed(2)} mas${flux}${link}`;
  $("leave").firstChild.textContent = row.kind === "out" ? "Restore" : "Leave out";
  const unseen = row.epoch !== page.epoch; // the map shows another epoch
  const linkable = row.kind === "knot" || row.kind === "alone";
  $("leave").disabled = unseen || !(linkable || row.kind === "out");
  $("move").disabled = unseen || !linkable;
  $("split").disabled = unseen || !track || track.rows[0] === row.row;
  $("core").disabled = unseen || !(linkable || row.kind === "unplaced");
}

function trackState(track) {
  const marks = [counted(track.rows.length, "row"), track.reviewed && "reviewed", !track.robust && "not robust"];
  return marks.filter(Boolean).join(", ");
}

function listEdits(page, list, actions) {
  for (const [index, edit] of [...page.view.edits.entries()].reverse()) {
    const item = add(list, "li");
    const text = add(item, "span", {}, page.view.sources.length > 1 ? `${edit.source}: ${edit.text}` : edit.text);
    if (edit.row !== null) Object.assign(text, { className: "link", onclick: () => actions.goTo(edit.source, edit.row) });
    if (edit.problem) add(item, "div", { class: "warning" }, `Held: ${edit.problem}`);
    if (edit.now) add(item, "button", { class: "apply" }, `Apply to ${edit.now}`).onclick = () => actions.apply(index);
    add(item, "button", {}, edit.problem ? "Remove" : "Undo").onclick = () => actions.undo(index);
    const reason = add(item, "input", { placeholder: "Reason (optional)", maxlength: 500, value: edit.reason });
    reason.oninput = reason.onchange = () => actions.giveReason(index, reason.value);
  }
}

function listTracks(page, list, actions) {
  for (const { feature, probability, text } of page.lists?.ranking ?? []) {
    const track = page.tracks.get(feature);
    const item = add(list, "li", { class: page.row?.feature === track.feature ? "link current" : "link" });
    add(item, "b", { class: "swatch" }).style.background = track.colour;
    add(add(item, "span", {}, `${track.feature} `), "small", {}, `· ${trackState(track)}`);
    add(item, "meter", { value: probability, low: 0.5, high: 0.8, optimum: 1 });
    add(item, "span", { title: "Track probability" }, text);
    item.onclick = () => actions.goTo(page.view.source, track.rows[0]);
  }
}

function listCores(page, list, actions) {
  for (const core of page.lists?.cores.epochs ?? []) {
    const item = add(list, "li", { class: core.epoch === page.epoch ? "link current" : "link" });
    add(add(item, "span", {}, page.view.epochs[core.epoch].date), "div", { class: "quiet" }, core.text);
    item.onclick = () => actions.showEpoch(core.epoch);
    const row = page.view.rows.find((row) => row.epoch === core.epoch);
    if (!row || core.epoch !== page.epoch) continue;
    add(item, "button", { title: "Take this epoch as it is drawn" }, "Positions are right").onclick = (event) => {
      event.stopPropagation();
      actions.acceptEpoch(row.row);
    };
  }
}

function listNotes(page, list) {
  for (const note of page.view.notes) add(list, "li", {}, note);
}

export function showLists(page, actions) {
  const [view, cores] = [page.view, page.lists?.cores];
  const tabs = {
    edits: [listEdits, view.edits.length, view.edits.length ? "" : "No edits yet. Each is saved as you make it."],
    tracks: [listTracks, view.tracks.length, "The least probable tracks come first."],
    cores: [listCores, cores?.epochs.length, cores?.note],
    notes: [listNotes, view.notes.length, ""],
  };
  for (const button of document.querySelectorAll("[data-tab]")) {
    button.setAttribute("aria-pressed", button.dataset.tab === page.tab);
    button.lastChild.textContent = tabs[button.dataset.tab][1] || "";
  }
  if (document.activeElement.matches("#list input")) return; // a reason is being typed
  const [fill, , note] = tabs[page.tab];
  const list = $("list");
  const { scrollTop } = list;
  list.replaceChildren();
  if (note) add(list, "li", { class: "quiet" }, note);
  fill(page, list, actions);
  list.scrollTop = scrollTop;
}

/** Ask for the other track of a move or a merge, or for a new name. */
export function showPrompt({ prompt, row, rows, view }) {
  $("prompt").hidden = !prompt;
  if (!prompt) return;
  const renaming = prompt === "rename";
  $("target").hidden = renaming;
  $("name").hidden = $("confirm").hidden = !renaming;
  $("prompt-text").textContent = {
    move: "Click the track to move this row to, or",
    merge: `Click the track to merge with ${row.feature}, or`,
    rename: `Rename ${row.feature} to`,
  }[prompt];
  const others = view.tracks.filter((track) => track.feature !== row.feature);
  const special = prompt === "move" ? [new Option("a new track", "new")] : [];
  // The row nearest in time stands for its track when the edit is replayed.
  const gap = (number) => Math.abs(rows.get(number).epoch - row.epoch);
  const nearest = (track) => track.rows.reduce((one, other) => (gap(other) < gap(one) ? other : one));
  $("target").replaceChildren(
    new Option("choose…", ""),
    ...special,
    ...others.map((track) => new Option(track.feature, nearest(track))),
  );
  if (renaming) {
    $("name").value = row.feature;
    $("name").select();
    $("name").focus();
  }
}
