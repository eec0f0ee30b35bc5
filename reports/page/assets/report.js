"use strict";
// Draws the charts of the chosen place, and unpacks its life tables. Users' text is never markup.
(() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const visible = (selector) => all(selector).filter((each) => !each.closest("[hidden]"));
  const [section, place, year] = ["section", "place", "year"].map((id) =>
    document.getElementById(id),
  );
  const axis = {
    automargin: true,
    fixedrange: true,
    zeroline: false,
    gridcolor: "#e8eaec",
    linecolor: "#87919a",
    tickcolor: "#87919a",
    title: { standoff: 8, font: { size: 13 } },
  };
  const template = {
    layout: {
      font: { family: getComputedStyle(document.body).fontFamily, size: 13, color: "#4c5863" },
      margin: { l: 56, r: 12, t: 8, b: 44 },
      showlegend: false,
      hovermode: "closest",
      xaxis: { ...axis, showgrid: false, showline: true, ticks: "outside", ticklen: 4 },
      yaxis: { ...axis, ticklabelstandoff: 5 },
    },
  };

  async function draw(chart) {
    const width = chart.clientWidth;
    if (!width || chart.drawnAt === width) return;
    chart.drawnAt = width;
    const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
    const height = layout.height ?? 300;
    await Plotly.react(chart, data, { ...layout, template, width, height }, { displayModeBar: false });
    // With a view box, the printed chart scales to its column and needs no redrawing.
    chart.style.setProperty("--shape", `${width} / ${height}`);
    for (const svg of chart.querySelectorAll(".main-svg")) {
      svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    }
  }

  async function unpack(packed) {
    const bytes = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    return (await new Response(stream).text()).split("\n").map((line) => line.split(";"));
  }

  async function fill(figure) {
    figure.years ??= await unpack(figure.dataset.packed);
    const [when, kind, ...rows] = figure.years.findLast(([when, kind]) =>
      kind === "official" || (year.value ? when === year.value : kind === "observed"),
    ) ?? [year.value, "no table"];
    figure.querySelector(".title").textContent = `${when}, ${kind}`;
    const body = figure.querySelector("tbody");
    body.replaceChildren();
    for (const text of rows) {
      const [mark, ...cells] = text.split("|");
      const row = body.insertRow();
      row.className = mark;
      for (const cell of cells) row.insertCell().textContent = cell;
    }
  }

  let pending = 0;
  async function show() {
    pending += 1;
    document.body.setAttribute("aria-busy", "true");
    if (place) {
      for (const each of all("[data-place]")) {
        each.hidden = place.value !== "all" && place.value !== each.dataset.place;
      }
      document.getElementById("showing").textContent =
        place.value === "all" ? "every population" : place.selectedOptions[0].text;
    }
    await Promise.all(visible(".life-table").map(fill));
    for (const chart of visible(".chart")) {
      await new Promise((resume) => setTimeout(resume)); // the page stays responsive
      await draw(chart);
    }
    pending -= 1;
    document.body.setAttribute("aria-busy", String(pending > 0));
  }

  addEventListener("beforeprint", () => visible(".chart:empty").forEach(draw));
  let resizing;
  addEventListener("resize", () => {
    clearTimeout(resizing);
    resizing = setTimeout(show, 200);
  });
  addEventListener("scroll", () => {
    const reached = all("section").findLast((each) => each.getBoundingClientRect().top < 120);
    section.value = reached?.id;
    if (!section.value) section.value = "top";
  });
  section.addEventListener("change", () => document.getElementById(section.value).scrollIntoView());
  place?.addEventListener("change", show);
  year.addEventListener("change", show);
  document.documentElement.classList.add("scripted");
  show();
})();
