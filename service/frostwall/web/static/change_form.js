// Unfolds the fields that belong to a choice, such as the Modbus address for a bus.
"use strict";

document.querySelectorAll("select:has([data-opens])").forEach((choice) =>
  choice.addEventListener("change", () => {
    const wanted = choice.selectedOptions[0].dataset.opens;
    document.querySelectorAll("[data-group]").forEach((group) => (group.open = group.dataset.group === wanted));
  }),
);
