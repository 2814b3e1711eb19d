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
