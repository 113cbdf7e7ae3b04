// Operations, with their progress.

import { call } from "./api.js";
import { faint, fill, h, link, live, table, when, words } from "./dom.js";

export async function operationsPage(page) {
  const list = h("div"), ask = () => call("registry", "ListOperations", { page_size: 100 });
  fill(page, h("h1", {}, "Operations"), list);
  await live(list, ask, ({ operations, next_page_token }, refresh) => [
    table("Operations", ["On", "State", "Work", "Started"], operations.map((one) => cells(one, refresh))),
    faint(next_page_token ? "These are the latest hundred." : !operations.length && "There are none."),
  ], 1000);
}

function cells(operation, refresh) {
  const { id, building_id, progress = {} } = operation, state = words(operation.state, "OPERATION_STATE_");
  const target = operation.goal === "GOAL_FLEET" ? ["fleet", { id: building_id, run: id }] : ["building", { id: building_id }];
  const onclick = () => call("registry", "CancelOperation", { id }).then(refresh);
  const going = !operation.done && [
    h("progress", { value: progress.fraction ?? 0, "aria-label": "Progress" }),
    ` ${progress.step ?? ""}`,
    progress.remaining_s !== undefined && `, about ${Math.round(progress.remaining_s)} s left`,
    " ",
    h("button", { id: `cancel-${id}`, onclick }, "Cancel"),
  ];
  const failure = operation.failure && faint([operation.failure.field, operation.failure.message].filter(Boolean).join(": "));
  return [
    state === "succeeded" ? link(...target, building_id) : building_id,
    [state, " ", going, failure],
    words(operation.goal, "GOAL_"),
    when(operation.create_time),
  ];
}
