"use strict";

// A picture opens at full size, for its lettering is small on a phone.
document.addEventListener("click", ({ target }) => {
  if (!target.matches("figure img")) return;
  const dialog = document.createElement("dialog");
  dialog.append(target.cloneNode());
  dialog.addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
});

// Paper cannot be unfolded.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details.warnings:not([open])")];
  for (const each of folded) each.open = true;
});
addEventListener("afterprint", () => {
  for (const each of folded) each.open = false;
});
