import { drawCharts } from "./charts.js";
import { followSelection, labelSliders, watchRegionBoxes } from "./controls.js";
import { fillLater, stopLater } from "./later.js";
import { keepLive } from "./live.js";
import { arrangeTable, watchTable } from "./table.js";
import { followJobs } from "./waiting.js";

// A chart that was drawn while folded away has no width yet.
function unfold({ target }) {
  if (!target.querySelector(".chart")) return;
  drawCharts();
  dispatchEvent(new Event("resize"));
}

addEventListener("toggle", unfold, true);
followSelection();
labelSliders();
watchRegionBoxes();
watchTable();
const renew = keepLive(() => {
  arrangeTable();
  followJobs(renew);
  fillLater(drawCharts);
  return drawCharts();
}, stopLater);
followJobs(renew);
fillLater(drawCharts);
drawCharts();
