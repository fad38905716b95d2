// Dash's controls leave some of their parts without an accessible name or role.
{
  const name = (element, text) => {
    if (text && element.getAttribute("aria-label") !== text) element.setAttribute("aria-label", text);
  };

  const mend = () => {
    for (const field of document.querySelectorAll("[data-label]")) {
      field.querySelectorAll("[role=slider], input").forEach((part) => name(part, field.dataset.label));
    }
    // These lists hold real radio buttons and tick boxes, which the extra roles only hide.
    const lists = ":is(.dash-radioitems, .dash-checklist)";
    for (const part of document.querySelectorAll(`${lists}[role], ${lists} > :is([role], [aria-selected])`)) {
      part.removeAttribute("role");
      part.removeAttribute("aria-selected");
    }
    // The keyboard should reach a drop-down's named button, not the hidden box ahead of it.
    for (const box of document.querySelectorAll('.dash-dropdown-focus-target[tabindex="0"]')) {
      const button = box.nextElementSibling;
      [box.tabIndex, button.tabIndex] = [-1, 0];
      const label = button.labels[0];
      if (!label) continue;
      label.id = `${button.id}-label`;
      button.setAttribute("aria-labelledby", `${label.id} ${button.getAttribute("aria-labelledby")}`);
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
  }).observe(document.documentElement, { childList: true, subtree: true, attributeFilter: ["aria-selected"] });
}
