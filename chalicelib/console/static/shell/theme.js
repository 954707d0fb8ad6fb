// Light or dark: the system's choice, unless the viewer made their own.

const KEY = "fleetward.theme";

export const theme = () => localStorage.getItem(KEY) ?? "system";

export function applyTheme(name = theme()) {
  localStorage.setItem(KEY, name);
  document.documentElement.dataset.theme = name;
}
