// Fetches the console's one script and one style sheet, which the server joins from the files here.
// Each is a Lambda call that may be throttled, so each is tried again.

const ATTEMPTS = 3;

async function patiently(name, fetchFrom) {
  for (let attempt = 1; ; attempt++) {
    // A browser remembers that a module failed, so another attempt needs another address.
    const address = new URL(attempt > 1 ? `${name}?attempt=${attempt}` : name, import.meta.url);
    try {
      return await fetchFrom(address.href);
    } catch (error) {
      if (attempt === ATTEMPTS) throw error;
      await new Promise((resolve) => setTimeout(resolve, 500 * attempt));
    }
  }
}

function addStyles(href) {
  return new Promise((onload, onerror) => {
    const link = { rel: "stylesheet", href, onload, onerror };
    document.head.append(Object.assign(document.createElement("link"), link));
  });
}

try {
  const [modules] = await Promise.all([
    patiently("../joined/console.js", (address) => import(address)),
    patiently("../joined/console.css", addStyles),
  ]);
  modules.load("shell/main.js");
} catch (error) {
  const root = document.getElementById("app");
  root.className = "not-started";
  root.textContent = "The console could not be loaded. Reload the page to try again.";
  throw error;
}
