// Tells the other scripts when the page has changed, so that none of them has to keep looking.
// Dash loads the scripts in the order of their names, so this comes before those that listen.
window.whenThePageChanges = (() => {
  const listeners = [];
  let isDue = false;

  function tell() {
    isDue = false;
    for (const listener of listeners) listener();
    // What the listeners themselves have just changed is no news to them.
    observer.takeRecords();
  }

  // A timer gathers a burst of changes into one. Unlike an animation frame, it also runs in a tab that is out of sight.
  function changed() {
    if (!isDue) setTimeout(tell);
    isDue = true;
  }

  const observer = new MutationObserver(changed);
  const attributeFilter = ["class", "hidden", "open", "data-dash-is-loading"];
  observer.observe(document.body, { subtree: true, childList: true, characterData: true, attributeFilter });
  window.addEventListener("resize", changed);
  return (listener) => listeners.push(listener);
})();
