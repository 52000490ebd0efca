// Marks the map's sites for the chosen parameter and lens, and zooms it.

function drawMap(root) {
  const { marks, records, anchors } = JSON.parse(root.dataset.marks);
  const scales = JSON.parse(root.dataset.scales);
  const [menu, frame, sheet, bar] = ["select", ".window", ".sheet", ".scale"].map((name) => root.querySelector(name));
  const sites = [...sheet.querySelectorAll("a")];
  const [closer, further] = root.querySelectorAll("button");
  let level = 0;

  function mark() {
    const lens = Number(document.querySelector("[name=lens]:checked")?.id.slice(4) ?? 0);
    sites.forEach((site, i) => {
      const record = records[menu.selectedIndex][i];
      const [kind, symbol, words] = record ? marks[record[lens]] : ["absent", "", "not sampled"];
      Object.assign(site.firstChild, { className: kind, textContent: symbol });
      site.title = `${site.dataset.site}: ${words}`;
      site.hash = record ? anchors[menu.selectedIndex] : "";
    });
  }

  function zoom(step) {
    const x = frame.scrollLeft + frame.clientWidth / 2;
    const y = frame.scrollTop + frame.clientHeight / 2;
    level += step;
    sheet.style.width = `${100 * 2 ** level}%`;
    frame.style.overflow = level ? "auto" : "hidden";
    frame.scrollTo(x * 2 ** step - frame.clientWidth / 2, y * 2 ** step - frame.clientHeight / 2);
    [further.disabled, closer.disabled] = [level === 0, level === scales.length - 1];
    bar.style.width = `${scales[level][0] * frame.clientWidth}px`;
    bar.textContent = scales[level][1];
    // The names were placed for a map 720 wide. A few can stay on a narrow one.
    const room = sites.length > 12 ? sheet.clientWidth / 700 : 2 ** level;
    for (const site of sites) site.lastChild.hidden = site.dataset.zoom > room && !closer.disabled;
  }

  for (const button of [closer, further]) button.onclick = () => zoom(Number(button.value));
  document.addEventListener("change", mark);
  addEventListener("resize", () => zoom(0));
  mark();
  zoom(0);
}

document.querySelectorAll("#map").forEach(drawMap);
