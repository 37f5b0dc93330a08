// The dashboard in a replay file, whose frames replay_file.py has packed into the page.

import { Dashboard } from "./dashboard.js";
import { threeDigits } from "./paint.js";

const PLAY_INTERVAL_MS = 200;

async function unpacked(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  return new Response(
    new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")),
  ).json();
}

/** The file has the stations' cards. A user's is made from what the map knows. */
function userCard({ map }, name, ownNames) {
  const user = Number(name.slice(1));
  const [row, sites] = [map.user_ids.indexOf(user), map.sites_m.length];
  const station = map.user_station[row];
  const facts = [
    ["Station", station < sites ? `g${station}` : `d${station - sites}`],
    ["Rate", `${threeDigits(map.user_mbps[row])} Mbit/s`],
  ];
  if (map.has_demand) facts.push(["Demand", map.short_rows.includes(row) ? "short" : "satisfied"]);
  const unserved = map.unheard_rows.includes(row) ? "Unheard." : "Unserved.";
  const verdict = row < 0 ? "Not in the area now." : station < 0 ? unserved : "";
  const card = { name, kind: "user", own_name: ownNames?.[user], verdict };
  return { ...card, facts: verdict ? [] : facts, shown: [], gauges: [] };
}

class Player {
  constructor({ frames, user_names, buildings }) {
    Object.assign(this, { frames, user_names, place: 0, selected: null, timer: null });
    this.dashboard = new Dashboard(document.querySelector(".padd-dashboard"), (message) => {
      if (message.kind === "select") this.selected = message.name;
      this.show(message.place ?? this.place);
    });
    this.dashboard.setBuildings(buildings);
    const button = (name) => document.querySelector(`[data-button=${name}]`);
    this.playButton = button("play");
    this.playButton.onclick = () => this.play(!this.timer);
    button("step").onclick = () => this.show(this.place + 1);
    const darken = (dark) => {
      document.body.classList.toggle("theme--dark", dark);
      this.dashboard.draw();
    };
    button("theme").onclick = () => darken(undefined);
    darken(matchMedia("(prefers-color-scheme: dark)").matches);
    this.show(0);
  }

  play(playing) {
    clearInterval(this.timer);
    const atEnd = () => this.place === this.frames.length - 1;
    if (playing && atEnd()) this.show(0);
    const step = () => (atEnd() ? this.play(false) : this.show(this.place + 1));
    this.timer = playing ? setInterval(step, PLAY_INTERVAL_MS) : null;
    this.playButton.textContent = playing ? "❚❚" : "▶";
  }

  async show(wanted) {
    const last = this.frames.length - 1;
    const place = (this.place = Math.min(wanted, last));
    const frame = await unpacked(this.frames[place]);
    if (place !== this.place) return;
    const name = this.selected;
    const card = name && (frame.cards[name] ?? userCard(frame, name, this.user_names));
    this.dashboard.draw({ ...frame, card, replay: { place, last } });
  }
}

new Player(JSON.parse(document.getElementById("recording").textContent));
