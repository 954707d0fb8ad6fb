// Light or dark: the viewer's choice, else the UI configuration's, else the system's.

const KEY = "fleetward.theme";
const NAMES = ["system", "light", "dark"];

export function theme(ui) {
  const own = !ui.ownHidden && localStorage.getItem(KEY);
  return [own, ui.theme].find((name) => NAMES.includes(name)) ?? "system";
}

export function applyTheme(ui) {
  document.documentElement.dataset.theme = theme(ui);
}

export function chooseTheme(name, ui) {
  localStorage.setItem(KEY, name);
  applyTheme(ui);
}
