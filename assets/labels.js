// Dash's controls leave some of their parts without an accessible name or role.
{
  const name = (element, text) => {
    if (text && element.getAttribute("aria-label") !== text) element.setAttribute("aria-label", text);
  };

  const mend = () => {
    for (const field of document.querySelectorAll("[data-label]")) {
      field.querySelectorAll("[role=slider], input").forEach((part) => name(part, field.dataset.label));
    }
    for (const link of document.querySelectorAll("nav a")) {
      link.setAttribute("aria-current", link.classList.contains("current") ? "page" : "false");
    }
    if (sessionStorage.getItem("just-deleted") && document.querySelector("#page h1")) {
      sessionStorage.removeItem("just-deleted");
      hrt.notify("All your data has been deleted from the server.");
    }
  };

  let due = null;
  new MutationObserver(() => {
    due ??= setTimeout(() => {
      due = null;
      mend();
    }, 100);
  }).observe(document.documentElement, { childList: true, subtree: true });
}
