// Mend Dash's controls: their accessible names and roles, and a number box that can miss an edit.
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
  };

  // After a callback has set a box, typing what it held before is not reported.
  document.addEventListener("input", ({ target }) => {
    if (target.type !== "number" || !/^[\w-]+$/.test(target.id)) return;
    setTimeout(() => {
      const reported = window.dash_component_api.getLayout(target.id)?.props.value;
      if (target.value && reported !== target.valueAsNumber) hrt.set(target.id, { value: target.valueAsNumber });
    }, 50);
  });

  let due = null;
  new MutationObserver(() => {
    due ??= setTimeout(() => {
      due = null;
      mend();
    }, 100);
  }).observe(document.documentElement, { childList: true, subtree: true, attributeFilter: ["aria-selected"] });
}
