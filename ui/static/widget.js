// The dashboard as a widget, whose frames come from dashboard.py.

import { Dashboard } from "./dashboard.js";
import { element } from "./paint.js";

function save(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  Object.assign(element("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function render({ model, el }) {
  el.innerHTML = model.get("markup");
  const root = el.querySelector(".padd-dashboard");
  const dashboard = new Dashboard(root, (message) => model.send(message));
  const hear = (message, [content]) => {
    if (message.kind === "file") return save(message.name, content);
    const plain = JSON.parse(new TextDecoder().decode(content));
    if (message.kind === "buildings") return dashboard.setBuildings(plain);
    dashboard.draw(plain);
    dashboard.send({ kind: "drawn" });
  };
  model.on("msg:custom", hear);
  const restyled = new MutationObserver(() => dashboard.draw());
  for (const app of document.querySelectorAll(".v-application"))
    restyled.observe(app, { attributeFilter: ["class"] });
  document.fonts.ready.then(() => dashboard.draw());
  dashboard.sendWishes();
  return () => {
    model.off("msg:custom", hear);
    dashboard.resized.disconnect();
    restyled.disconnect();
  };
}

export default { render };
