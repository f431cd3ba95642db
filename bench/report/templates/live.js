// The server fills in the whole page. This only swaps it in, and says so when it cannot.
async function refresh() {
  const lost = document.getElementById("lost");
  try {
    const reply = await fetch(location.pathname, { signal: AbortSignal.timeout(4000) });
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    const main = page.querySelector("main");
    if (!main) throw new Error(reply.statusText);
    document.querySelector("main").replaceWith(main);
    document.title = page.title;
    lost.hidden = true;
  } catch {
    lost.hidden = false;
    document.title = "No connection";
    document.querySelector("main").style.opacity = 0.35;
  }
  setTimeout(refresh, 1000);
}
setTimeout(refresh, 1000);
