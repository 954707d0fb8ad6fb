// Fills the browser's cache a few files at a time, and only then starts the console. Left to
// itself, a first visit asks for dozens at once: a cold start for each, and more than the ten
// concurrent Lambda calls that a new AWS account may be limited to.

const AT_ONCE = 4;
const ATTEMPTS = 3;
const CACHED_KEY = "fleetward.cached";

const root = document.getElementById("app");
const address = (name) => new URL(`../${name}`, import.meta.url);

async function cache(name) {
  for (let attempt = 1; ; attempt++) {
    const response = await fetch(address(name));
    if (response.ok) return response.blob();
    if (attempt === ATTEMPTS) throw new Error(`${name} answered with status ${response.status}`);
    await new Promise((resolve) => setTimeout(resolve, 500 * attempt));
  }
}

async function cacheAll() {
  const waiting = root.dataset.files.split(" ");
  const work = async () => {
    while (waiting.length) await cache(waiting.pop());
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
}

function addStyles() {
  return new Promise((onload, onerror) => {
    const link = { rel: "stylesheet", href: address("styles/all.css"), onload, onerror };
    document.head.append(Object.assign(document.createElement("link"), link));
  });
}

try {
  if (localStorage.getItem(CACHED_KEY) !== import.meta.url) await cacheAll();
  await addStyles();
  await import("./main.js");
  localStorage.setItem(CACHED_KEY, import.meta.url);
} catch (error) {
  root.className = "not-started";
  root.textContent = "The console could not be loaded. Reload the page to try again.";
  localStorage.removeItem(CACHED_KEY);
  throw error;
}
